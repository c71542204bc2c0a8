// All that the adviser's indexes could hold, numbered as the attributes of the workload.
#pragma once

#include <optional>

#include "pg/adviser/candidate.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::adviser {

// What an index must hold, for some expressions to be evaluated without reading the row.
struct Needs {
    advice::AttributeSet attributes{};
    bool row = false;  // no index can give all of it
};

// Each candidate is examined when it is first named. They last as long as the memory context in
// which this was made.
class Candidates {
public:
    explicit Candidates(const TableSample& sample);

    const TableSample& sample() const { return sample_; }
    int count() const { return count_; }
    const Candidate& operator[](int number) const { return all_[number]; }
    void never_guess(int number) { all_[number].attribute.is_worth_a_guess = false; }
    std::span<const advice::Attribute> attributes() const;

    // Nothing if the caller may not read it, or if there are too many candidates.
    std::optional<int> column(AttrNumber number);
    // The same for a planner's expression, which must be one that is safe to index.
    std::optional<int> of(Expr* expression, const RelOptInfo* table);
    // Only if it is a candidate already. Its Vars are of relation 1.
    std::optional<int> find(const Expr* expression) const;

    // Parts of other tables are passed over. `met` gains the columns that were looked at.
    void add_needs(Node* expression, PlannerInfo* root, RelOptInfo* table, Needs& needs,
                   Bitmapset** met = nullptr);

    // Equal conditions get the same number.
    int number_of_predicate(Expr* condition);
    std::optional<int> find_predicate(const Expr* condition) const;
    Expr* predicate(int number) const { return static_cast<Expr*>(list_nth(predicates_, number)); }

private:
    std::optional<int> add(Expr* expression, double input_bytes);

    const TableSample& sample_;
    MemoryContext memory_ = CurrentMemoryContext;
    std::span<Candidate> all_;
    int count_ = 0;
    List* predicates_ = NIL;
};

// A copy whose Vars are of relation 1, or null if it takes a value from anywhere but the table's
// row.
Expr* of_table_alone(Expr* expression, const RelOptInfo* table);

// The numbers of the columns that an expression of relation 1 names.
Bitmapset* columns_in(Expr* expression);

}  // namespace omega::pg::adviser
