// How a search finds its first rows without trying a condition, such as a LIKE pattern, on every
// value of a large dictionary.
//
// The executor does not say how many rows it wants, and under a LIMIT or an EXISTS a few rechecks
// cost far less than trying every value. So the search starts with a rough predicate, in which each
// code of the dictionary is a maybe. If it comes to the end of an allowance of entries, it starts
// again with the exact predicate, and leaves out the entries that it has had.
//
// An MVCC snapshot makes that safe. It sees the same rows both times, and the rough predicate
// matches all that the exact one does. So in an ordered search, no visible row that is still to be
// given comes before one that has been.
#pragma once

#include "core/key/entry.h"
#include "core/memory.h"

namespace omega::pg {

class RoughStart {
public:
    // One that admits every entry, and is never spent.
    RoughStart() = default;

    // `values` is how many values of dictionaries the exact predicate would have to try. A recheck
    // costs as much as trying several, so a search that must try them after all takes about a
    // quarter longer for its rough start. With few values, starting twice would cost more than it
    // could save.
    static RoughStart in_place_of(std::size_t values) {
        constexpr std::size_t kValuesPerEntry = 32;
        constexpr std::size_t kLeastValues = 2048;
        RoughStart start;
        start.allowance_ = values >= kLeastValues ? values / kValuesPerEntry : 0;
        return start;
    }

    bool is_under_way() const { return allowance_ > 0; }
    // The entries that were admitted while it was.
    std::size_t entries() const { return had_.size(); }

    // Whether the search must start again before it takes another entry.
    bool is_spent() const { return is_under_way() && entries() >= allowance_; }
    void end() { allowance_ = 0; }

    // False for an entry that the search has had before.
    bool admit(Tid tid) {
        if (is_under_way())
            return had_.emplace(tid, true).second;
        return had_.empty() || !had_.contains(tid);
    }

private:
    std::size_t allowance_ = 0;
    HashMap<Tid, bool> had_;
};

}  // namespace omega::pg
