// The elements of one column in a build's sample, which are the first to go into their dictionary.
#pragma once

#include "pg/sets/set_column.h"

namespace omega::pg {

class ElementCounts {
public:
    ElementCounts(SetColumn& sets, std::size_t memory_bytes)
        : sets_(sets), bytes_left_(memory_bytes) {}

    int column() const { return sets_.column().number; }

    // Once memory is used up, only the elements that have been seen are counted.
    void add(Datum value, MemoryContext scratch);
    void seed();

private:
    SetColumn& sets_;
    std::size_t bytes_left_;
    MemoryContext context_ = CurrentMemoryContext;
    HashMap<std::string_view, std::size_t> counts_;
};

}  // namespace omega::pg
