// One row of the table at a time, seen as the index's columns.
#pragma once

#include <array>

#include "core/key/entry.h"
#include "pg/postgres_api.h"

extern "C" {
#include "access/relscan.h"
#include "nodes/execnodes.h"
}

namespace omega::pg {

// For a column of the index that is an expression. It is evaluated on a row of the table.
ExprState* prepare_indexed_expression(Relation index, int column) RAISES;

// It has a fetch state of its own, which leaves the executor's alone.
class HeapRow {
public:
    enum class Found : std::uint8_t {
        Visible,
        Invisible,
        Dead,  // to every snapshot
    };

    HeapRow(Relation table, Relation index, Snapshot snapshot)
        : table_(table), index_(index), snapshot_(snapshot) {}

    // Moves to the version that the snapshot sees, and frees the values of the row before.
    Found fetch(Tid tid) RAISES;

    // The value of one of the index's columns in a visible row. An expression is evaluated only
    // when it is asked for: the user may have no right to call those that the query does not name.
    NullableDatum value(int column) RAISES;

    // Spares value() preparing the column's expression, which checks the rights of whoever is the
    // user by then.
    void adopt_expression(int column, ExprState* prepared) { expressions_[column] = prepared; }

    // For whatever should last as long as those values.
    MemoryContext row_context() const { return context_->ecxt_per_tuple_memory; }

    std::uint64_t fetches() const { return fetches_; }

    // Releases pins. A later fetch() takes them again.
    void close() RAISES;

private:
    ExprState* expression_of(int column) RAISES;

    Relation table_;
    Relation index_;
    Snapshot snapshot_;
    MemoryContext memory_ = CurrentMemoryContext;
    IndexFetchTableData* fetch_ = nullptr;
    ExprContext* context_ = nullptr;
    std::array<ExprState*, INDEX_MAX_KEYS> expressions_{};
    std::uint64_t fetches_ = 0;
};

}  // namespace omega::pg
