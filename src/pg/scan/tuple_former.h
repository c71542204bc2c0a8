// The tuples of an index-only scan.
#pragma once

#include "core/key/batch.h"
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

    // `row` is one entry.
    HeapTuple form(const Rows& row);
    HeapTuple form(const Entry& entry);

private:
    // A value that is passed by value, and its place in a tuple that has no NULL.
    struct Field {
        const ScalarMapping* mapping;
        int dimension;
        int offset;
        int length;
    };

    void find_fields();

    const Schema& schema_;
    TupleDesc descriptor_;
    MemoryContext context_;
    MemoryContext values_context_;  // for values that are passed by reference
    HeapTupleData tuple_{};
    Vector<std::uint64_t> storage_;

    // If every returnable column is such a field, tuples without NULLs differ only in those bytes,
    // and each is written over the last.
    Vector<Field> fields_;
    bool all_are_fields_ = true;
    DimensionMask returned_ = 0;
    bool last_had_no_null_ = false;
};

}  // namespace omega::pg
