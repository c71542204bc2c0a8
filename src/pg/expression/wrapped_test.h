// Conditions in which a column is wrapped in a chain: "f(c) op k", and "f(c) op ANY (array)" or
// ALL.
//
//     created_at::date = $1    becomes    the codes from that day's first instant to its last
//
// The codes may be a few too many, so the clause itself must still be tested. Most of the functions
// are not leakproof, so it may prune only if it passes restriction_is_securely_promotable().
#pragma once

#include "pg/expression/index_columns.h"

namespace omega::pg {

struct WrappedTest {
    int column;  // perhaps an included one

    // All that a plan has to carry: expressions that do not depend on the row. The first is a
    // constant that lists the chain's links.
    List* arguments;
};

// Nothing unless the clause is such a test, and codes can be expected to rule out rows for it.
std::optional<WrappedTest> wrapped_test(Expr* clause, const IndexColumns& columns) RAISES;

// The share of the rows for which the test is true, from the statistics of `values`, which is the
// column's expression. PostgreSQL only guesses: half a percent for "=", be it a minute or a year.
// Nothing if there are no statistics, or the arguments are not yet known.
std::optional<double> share_where_true(PlannerInfo* root, const WrappedTest& test,
                                       const Column& column, Expr* values) RAISES;

// About how many calls of functions it takes to find the codes.
double calls_to_find_codes(PlannerInfo* root, const WrappedTest& test) RAISES;

// The codes of one test of a plan. A rescan finds them again only if an argument has changed.
class WrappedCodes : public HostObject {
public:
    // The test's arguments are so many of the expressions, from the one at `first` on.
    WrappedCodes(const List* expressions, int first, int count);

    // As bisect() gives it. This raises no error, whatever the values of the arguments. The result
    // lasts until the next call.
    const Condition& condition(const Column& column, std::span<const NullableDatum> arguments);

private:
    bool are_unchanged(std::span<const NullableDatum> arguments) const RAISES;

    Vector<Oid> types_;
    MemoryContext parent_ = CurrentMemoryContext;
    MemoryContext memory_ = nullptr;  // of what follows
    std::span<NullableDatum> arguments_;
    const void* zone_ = nullptr;
    Condition* condition_ = nullptr;
};

}  // namespace omega::pg
