// Which parts of an expression an index can give.
#pragma once

#include "pg/types/schema.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg {

// What constant keys lead to in a jsonb column, as in attrs -> 'size' ->> 'unit'.
struct ColumnPath {
    int column;
    const List* keys;  // String nodes, from the top down
};

// An expression names an index's columns in one of two ways. The planner's has the table's Vars and
// the indexed expressions themselves. The executor's has been restated, so that each column of the
// index is an INDEX_VAR.
class IndexColumns {
public:
    // For a table without an index.
    IndexColumns() = default;
    // For the planner's expressions.
    IndexColumns(std::span<const Column> columns, const IndexOptInfo* index)
        : columns_(columns), index_(index) {}
    // For restated ones.
    explicit IndexColumns(std::span<const Column> columns) : columns_(columns) {}

    const Column& operator[](int column) const { return columns_[column]; }

    // The column that is this very expression, if its values are scalars that a scan can give.
    // That includes an indexed expression with inexact values, which an index-only scan cannot
    // return. Whoever meets such a value must evaluate the expression only once the row has passed
    // the filters before it, those of row security among them.
    std::optional<int> find(const Node* node) const RAISES;

    // The same for a part of a jsonb column whose entries have its elements.
    std::optional<ColumnPath> find_path(Expr* expression) const RAISES;

private:
    bool is_column(const Node* node, int column) const RAISES;

    std::span<const Column> columns_;
    const IndexOptInfo* index_ = nullptr;
};

// Restates the planner's expressions for the executor.
//
// The result belongs in a plan's custom_private, and nowhere else. The planner looks up the
// relation of each Var that it is shown, and an INDEX_VAR has none. So costs and estimates must be
// made from the original.
class Restatement {
public:
    explicit Restatement(const IndexColumns& columns) : columns_(columns) {}

    List* operator()(List* expressions) RAISES;

    // False once it has met something that the index cannot give, such as another column or a
    // correlated subquery.
    bool complete() const { return missing_ == NIL; }
    List* missing() const { return missing_; }

    // The Params that it has met. A plan must show them in its custom_exprs, or else it is not
    // rescanned when one changes.
    List* parameters() const { return parameters_; }

private:
    static Node* mutate(Node* node, void* self) RAISES;

    IndexColumns columns_;
    List* missing_ = NIL;
    List* parameters_ = NIL;
};

// Whether the node takes its value from a row, other than through its subexpressions.
bool reads_row(const Node* node);

}  // namespace omega::pg
