// The tuples of an index-only scan.
#pragma once

#include "core/key/batch.h"
#include "pg/scan/heap_row.h"
#include "pg/types/schema.h"

extern "C" {
#include "access/htup.h"
}

namespace omega::pg {

// Forms each tuple in the memory of the last. A column that cannot be returned, or is not needed,
// is NULL: the executor does not look at it, but count(*) still needs a tuple.
class TupleFormer : public HostObject {
public:
    TupleFormer(const Schema& schema, TupleDesc descriptor, ColumnMask needed);

    // `row` gives the values that the entry has only inexactly. It may be null if there are none.
    HeapTuple form(const Rows& entry, HeapRow* row);
    HeapTuple form(const Entry& entry, HeapRow* row);

private:
    // A value that is passed by value, and its place in a tuple that has no NULL.
    struct Field {
        const Column* column;
        const ScalarMapping* mapping;

        int offset;
        int length;
    };

    bool is_returned(int column) const {
        return schema_.returnable(column) && (needed_ >> column & 1) != 0;
    }
    void find_fields();

    const Schema& schema_;
    TupleDesc descriptor_;
    ColumnMask needed_;
    MemoryContext context_;
    MemoryContext values_context_;  // for values that are passed by reference
    HeapTupleData tuple_{};
    Vector<std::uint64_t> storage_;

    // If every returned column is such a field, tuples without NULLs differ only in those bytes,
    // and each is written over the last.
    Vector<Field> fields_;
    bool all_are_fields_ = true;
    DimensionMask returned_ = 0;
    bool last_had_no_null_ = false;
};

}  // namespace omega::pg
