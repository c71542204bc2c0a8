// The rows of the leaves that an aggregate scan is working on: as arrays, and one at a time as a
// tuple of the index's columns, for PostgreSQL to evaluate expressions on.
#pragma once

#include "core/query/decode.h"
#include "pg/expression/formula.h"
#include "pg/scan/scan.h"
#include "pg/sets/array_members.h"
#include "pg/sets/path_values.h"

namespace omega::pg {

// A plain EXPLAIN opens no index, and so knows no columns. That is enough to check rights.
IndexColumns columns_of(Relation index) RAISES;

class LeafRows final : public HostObject, private LeafVisitor {
public:
    // `context` has a virtual scan tuple with the index's descriptor.
    LeafRows(Scan& scan, ExprContext* context) : scan_(scan), context_(context) {}

    const Schema& schema() const { return scan_.schema(); }
    ExprContext* context() const { return context_; }

    // The column, or the part of a jsonb, is decoded for every leaf from now on.
    const DecodedColumn& use(int column);
    const DecodedColumn& use(ColumnPath path);
    // The same for the members of an array column. Only one column can be used so.
    const ArrayMembers& use_members(int column);

    // Moves to the matches of the next few leaves. False when none is left. Rows with an inexact
    // value are set aside.
    bool next();

    // From now on a chunk has one leaf, so that what is learnt from it can spare the next.
    void take_leaves_singly() { enough_rows_ = 1; }

    // From now on tid() knows every row.
    void keep_tids() { keeps_tids_ = true; }
    Tid tid(int row) const { return tids_[row]; }

    Chunk& chunk() { return chunk_; }

    // The rows that are visible and match the index conditions; null if all are.
    Flags visible() const { return all_visible_ ? nullptr : visible_.data(); }

    // Makes one of the chunk's rows the current one, and frees the values of the row before.
    void move_to(int row);

    // Has PostgreSQL evaluate a prepared formula for the current row. Only the columns that it
    // refers to are read for that. The result lasts until the next move.
    NullableDatum evaluate(const Formula& formula);

    // For EXPLAIN: the current row has to be evaluated by itself. No row counts twice.
    void count_evaluation();
    std::uint64_t rows_evaluated() const { return rows_evaluated_; }
    // Takes back the counts for the rows of this chunk.
    void forget_evaluations();

    // The value that a column's array holds as `number`. One that is passed by reference is made in
    // the current memory context.
    Datum datum(int column, std::int64_t number) const;

    std::uint64_t entries() const { return entries_; }

private:
    void visit(const Leaf& leaf, const Selection& selection) override;
    void expect(const LeafHint& leaf) override;
    bool add_leaf();
    void set_inexact_aside();
    NullableDatum current_value(int column);
    NullableDatum current_members(int column);
    NullableDatum current_parts(int column);
    NullableDatum value_in_table(int column);

    Scan& scan_;
    ExprContext* context_;
    MemoryContext memory_ = CurrentMemoryContext;
    std::array<std::unique_ptr<DecodedColumn>, INDEX_MAX_KEYS> columns_;
    SmallVector<int, 8> used_;
    std::array<std::unique_ptr<PathValues>, INDEX_MAX_KEYS> paths_;
    SmallVector<int, 2> with_paths_;
    std::unique_ptr<ArrayMembers> members_;
    SmallVector<const DecodedColumn*, 8> decoded_;  // those of all three kinds
    Chunk chunk_;
    RowSlots slots_;  // of the last leaf
    int enough_rows_ = kEnoughRows;
    bool keeps_tids_ = false;
    bool exhausted_ = false;
    bool all_visible_ = true;
    bool any_inexact_ = false;
    PerRow<std::uint8_t> visible_;
    Vector<Tid> tids_;  // by row; set for those that may be inexact
    std::uint64_t entries_ = 0;
    std::uint64_t slots_expected_ = 0;  // in all leaves that expect() was told of

    int current_row_ = 0;
    ColumnMask loaded_ = 0;  // the columns of that row which are in the scan tuple
    ColumnMask whole_ = 0;   // those of them that are there with more than their paths
    bool fetched_ = false;   // whether it has been read from the table

    Vector<std::uint8_t> evaluated_;  // by row; empty if none of the chunk is
    std::uint64_t rows_evaluated_ = 0;
};

}  // namespace omega::pg
