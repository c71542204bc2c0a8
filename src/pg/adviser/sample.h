// Random rows of the table, as the caller may see them.
#pragma once

#include <span>

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/execnodes.h"
}

namespace omega::pg::adviser {

// The rows come from a query that runs with the caller's rights, so row security applies. It reads
// a bounded number of pages, and the same ones each time.
class TableSample {
public:
    explicit TableSample(Relation table);

    Relation table() const { return table_; }
    // The relations that hold its rows: the table itself, or its partitions.
    List* parts() const { return parts_; }
    double pages() const { return pages_; }
    double table_rows() const { return table_rows_; }

    int size() const { return size_; }
    bool has_column(AttrNumber column) const { return bms_is_member(column, columns_); }

    // For an expression whose Vars are of relation 1. The value lasts until the next call.
    NullableDatum evaluate(ExprState* expression, int row) const;

private:
    const char* query(double share);
    void read(const char* query, double share);

    Relation table_;
    List* parts_ = NIL;
    Bitmapset* columns_ = nullptr;
    double pages_ = 0;
    double table_rows_ = 0;
    std::span<HeapTuple> rows_;  // in random order
    int size_ = 0;
    ExprContext* context_ = nullptr;
};

const char* qualified_name(Oid relation);

}  // namespace omega::pg::adviser
