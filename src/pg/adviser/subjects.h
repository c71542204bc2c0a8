// Which candidate a condition or a sort key is about, if an index could search by it.
#pragma once

#include "pg/adviser/candidates.h"

namespace omega::pg::adviser {

struct Subject {
    int candidate = 0;
    int equalities = 0;  // how many values it asks for, if that is all that it does
    // It has only constants, and calls nothing but the class's operators and built-in functions. So
    // it can be tried on the sample without running any of the user's code.
    bool can_be_tried = true;
    bool is_wrapped = false;  // in functions that keep order
};

class SubjectFinder {
public:
    SubjectFinder(Candidates& candidates, PlannerInfo* root, RelOptInfo* table)
        : candidates_(candidates), root_(root), table_(table) {}

    // The condition may name other tables.
    std::optional<Subject> of_condition(Expr* condition) const;
    std::optional<Subject> of_operand(Expr* operand) const;
    // For "column <-> argument".
    std::optional<Subject> of_distance(Expr* distance) const;

private:
    std::optional<Subject> of_elements(Expr* condition) const;
    std::optional<Subject> of_all(const BoolExpr* logic) const;
    std::optional<Subject> of_comparison(Oid op, Oid collation, Expr* left, Expr* right) const;
    std::optional<Subject> of_call(const FuncExpr* call) const;
    bool is_argument(Expr* expression) const;

    Candidates& candidates_;
    PlannerInfo* root_;
    RelOptInfo* table_;
};

}  // namespace omega::pg::adviser
