// The rows that a node has given, so that a plan which starts again can leave them out.
//
// A row is known by the bytes of its values. Two rows with the same values are interchangeable, so
// it does not matter which of them is left out, and no row needs a TID.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "executor/tuptable.h"
#include "nodes/pg_list.h"
}

namespace omega::pg {

class GivenRows {
public:
    explicit GivenRows(TupleDesc descriptor) RAISES;

    void clear() RAISES;
    void add(TupleTableSlot* row) RAISES;

    int64 count() const { return list_length(rows_); }
    Size bytes() const { return bytes_; }

    // All the rows that have been added so far are about to come again.
    void expect_again() RAISES;
    // True if this is one of those, which is then expected no more. It may have further columns.
    bool cross_off(TupleTableSlot* row) RAISES;

private:
    struct Expected {
        uint32 hash;
        int next;  // in the first with its hash: how many with that hash have come
        MinimalTuple tuple;
    };

    uint32 hash_of(TupleTableSlot* row) const RAISES;
    bool is_same(TupleTableSlot* row, MinimalTuple tuple) const RAISES;

    MemoryContext context_;
    TupleTableSlot* slot_;
    List* rows_ = NIL;  // MinimalTuples
    Size bytes_ = 0;
    Expected* expected_ = nullptr;  // in the order of their hashes
    int expected_count_ = 0;
    int still_to_come_ = 0;
};

}  // namespace omega::pg
