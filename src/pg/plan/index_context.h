// What the planner knows of one of our indexes in one query, beyond its IndexOptInfo.
//
// The cost callback, the paths of the table and those of an aggregation above it all ask the same
// questions. They share this context, so that each answer is worked out once.
#pragma once

#include "core/index/prediction.h"
#include "core/index/structure.h"
#include "pg/types/schema.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::plan {

struct Conditions;
struct Estimates;

// Whether the index uses one of this extension's methods.
bool is_ours(const IndexOptInfo* index);

// False for a partial index whose predicate the query's conditions do not imply.
bool has_all_wanted_rows(const IndexOptInfo* index);

// Whether it is one of ours that the query may scan.
bool is_usable(const IndexOptInfo* index);

// What the codes leave open about one condition.
struct Doubt {
    double of_matches = 0;  // the share of its matches that are maybes
    double of_others = 0;   // the share of the other rows that are maybes too
};

class IndexContext {
public:
    // The context lasts as long as the table's RelOptInfo. A copy of the IndexOptInfo leads to the
    // same one, but the first call must be with the planner's own.
    static IndexContext& of(PlannerInfo* root, IndexOptInfo* index);

    const Column& column(int number) const { return columns[number]; }
    // The column's expression, in terms of the table.
    Expr* expression(int number) const {
        return list_nth_node(TargetEntry, index->indextlist, number)->expr;
    }
    // The key column that is this operand, or -1.
    int key_column(const void* operand) const;

    bool has_sets() const {
        return std::ranges::any_of(columns, [](auto& each) { return each.set != SetKind::None; });
    }

    bool serves(int number, Operator op) const;
    // The same for an operator of the catalog, with the column on its left. It is looked up in the
    // column's own family, which is not always the one that the planner is shown.
    std::optional<Operator> served(int number, Oid op) const;

    // The share of the rows whose value in the column is not stored exactly.
    double inexact_share(int column) const;
    // Whether every value in the column is a scalar that is stored exactly. No condition on it
    // leaves a maybe.
    bool is_exact(int column) const;
    // `argument` is null for an array.
    Doubt doubt(int column, Operator op, Node* argument) const;

    IndexShape shape() const { return {key_dimensions, leaves, segment_pages, profile, weights}; }
    double entries_per_leaf() const { return index->tuples / leaves; }

    PlannerInfo* root;
    IndexOptInfo* index;
    RelOptInfo* table;

    std::span<const Column> columns;  // those of a hypothetical index have no mapping
    int key_dimensions = 0;
    int segment_pages = Options{}.segment_pages;
    bool is_tree = true;
    Profile profile{};
    Weights weights{};
    double fanout = 0;  // of a directory page, were the index a tree
    double leaves = 0;

    // These are made at their first use, by access/conditions.cpp and cost/search.cpp.
    Conditions* conditions = nullptr;
    Estimates* estimates = nullptr;
    mutable List* element_answers = NIL;  // kept by cost/elements.cpp
    mutable List* refusals = NIL;         // those that refusals.cpp has reported
    unsigned services = 0;                // a bit for each Service that needs no more of them

private:
    IndexContext(PlannerInfo* root, IndexOptInfo* index);
    void describe_file(std::span<Column> described);
};

// A T in the current memory context, which is freed with that.
template <typename T, typename... Arguments>
T* make(Arguments&&... arguments) {
    static_assert(std::is_trivially_destructible_v<T>);
    return new (palloc(sizeof(T))) T{std::forward<Arguments>(arguments)...};
}

}  // namespace omega::pg::plan
