// What an aggregate scan computes from the rows that its child finds. It is plain data, which the
// planner prices and the executor runs.
#pragma once

#include "pg/aggregate/partial_state.h"
#include "pg/expression/formula.h"

namespace omega::pg {

struct Program {
    struct Key {
        int output;
        Formula* formula;
    };

    struct Total {
        int output;
        const Aggref* aggregate;
        StateForm form;
        Formula* filter;    // null if it has none
        Formula* argument;  // null for count(*)
        FmgrInfo ranking;   // the function of ranking_operator(), if labels have to be compared
    };

    // Some aggregates share their state, as the sum and the average of one numeric do.
    struct Copy {
        int output;
        int of_output;
    };

    // Each of `outputs` is an Aggref that has a state_form_of(), or else a key of the groups. One
    // key may be unnest() of a column with sets.
    Program(const List* outputs, const List* conditions, const IndexColumns& columns) RAISES;

    std::size_t outputs() const { return keys.size() + totals.size() + copies.size(); }

    // Makes a program of restated expressions ready to run, any number of times.
    void prepare() RAISES;

    template <typename Visit>
    void for_each_formula(Visit visit) const {
        for (Formula* const filter : filters)
            visit(*filter);
        for (const Key& key : keys)
            visit(*key.formula);
        for (const Total& total : totals) {
            for (Formula* const part : {total.filter, total.argument}) {
                if (part != nullptr)
                    visit(*part);
            }
        }
    }

    std::span<Formula*> filters;  // in the order in which they must be tested
    std::span<Key> keys;
    std::span<Total> totals;
    std::span<Copy> copies;

    // That key, or null. Its formula is the column, and its output an array: see ArrayMembers.
    const Key* unnested = nullptr;

    // For each of several groupings, a list of the numbers of its keys. NIL for one by all the
    // keys. With a list, each group has one more output: the number of its grouping, counting
    // from 1. That is 0 for a row that was set aside, which has all the keys.
    const List* groupings = NIL;

    // Whether some filters may be those of row security. How often those had to be evaluated would
    // tell of the values in hidden rows, so EXPLAIN then counts only what comes after them.
    bool may_hide_rows = false;
};

}  // namespace omega::pg
