#include "pg/aggregate/program.h"

#include "pg/aggregate/collection.h"
#include "pg/sets/array_members.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

Program::Total total_of(int output, const Aggref* aggregate, const IndexColumns& columns) RAISES {
    const std::optional<StateForm> form = state_form_of(aggregate);
    if (!form)
        elog(ERROR, "an aggregate scan cannot compute aggregate %u", aggregate->aggfnoid);
    Program::Total total{output, aggregate, *form, nullptr, nullptr, {}};
    if (aggregate->aggfilter != nullptr)
        total.filter = build_formula(aggregate->aggfilter, columns, Use::Number);
    if (!aggregate->aggstar)
        total.argument = build_formula(
            linitial_node(TargetEntry, aggregate->args)->expr, columns,
            is_sum(*form) || (form == StateForm::Collection && collects_floats(aggregate))
                ? Use::Number
                : Use::Identity);
    return total;
}

}  // namespace

Program::Program(const List* outputs, const List* conditions, const IndexColumns& columns) RAISES
    : filters(palloc_span<Formula*>(list_length(conditions))),
      keys(palloc_span<Key>(list_length(outputs))),
      totals(palloc_span<Total>(list_length(outputs))),
      copies(palloc_span<Copy>(list_length(outputs))) {
    for (int i = 0; i < list_length(conditions); ++i)
        filters[i] =
            build_formula(static_cast<Expr*>(list_nth(conditions, i)), columns, Use::Number);
    std::size_t key_count = 0;
    std::size_t total_count = 0;
    std::size_t copy_count = 0;
    const auto add_total = [&](const Total& total) {
        const std::span earlier = totals.first(total_count);
        const auto same = std::ranges::find_if(earlier, [&](const Total& each) {
            return each.aggregate->aggtransno == total.aggregate->aggtransno;
        });
        if (same == earlier.end()) {
            totals[total_count++] = total;
            return;
        }
        copies[copy_count++] = {total.output, same->output};
        if (total.form == StateForm::FloatVariance)
            same->form = total.form;  // the other may be an average
    };
    for (int i = 0; i < list_length(outputs); ++i) {
        auto* const output = static_cast<Expr*>(list_nth(outputs, i));
        if (IsA(output, Aggref)) {
            add_total(total_of(i, castNode(Aggref, output), columns));
            continue;
        }
        Expr* const array = unnested_array(reinterpret_cast<Node*>(output));
        if (array != nullptr)
            unnested = &keys[key_count];
        keys[key_count++] = {i,
                             build_formula(array != nullptr ? array : output, columns, Use::Key)};
    }
    keys = keys.first(key_count);
    totals = totals.first(total_count);
    copies = copies.first(copy_count);
}

void Program::prepare() RAISES {
    for_each_formula(pg::prepare);
    for (Total& total : totals) {
        if (is_extreme(total.form) && total.argument->form == Form::Label)
            fmgr_info(get_opcode(ranking_operator(total.aggregate)), &total.ranking);
    }
}

}  // namespace omega::pg
