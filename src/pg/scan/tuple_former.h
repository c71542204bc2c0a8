// The tuples of an index-only scan.
#pragma once

#include "pg/types/schema.h"

extern "C" {
#include "access/htup.h"
}

namespace omega::pg {

// Forms each tuple in the memory of the last. A column that cannot be returned is NULL: the
// executor does not look at it, but count(*) still needs a tuple.
class TupleFormer : public HostObject {
public:
    TupleFormer(const Schema& schema, TupleDesc descriptor);

    HeapTuple form(const Entry& entry);

private:
    const Schema& schema_;
    TupleDesc descriptor_;
    MemoryContext context_;
    MemoryContext values_context_;  // for values that are passed by reference
    HeapTupleData tuple_{};
    Vector<std::uint64_t> storage_;
};

}  // namespace omega::pg
