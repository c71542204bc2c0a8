#include "pg/aggregate/aggregation.h"

#include "core/query/arithmetic.h"
#include "pg/aggregate/evaluated.h"
#include "pg/aggregate/partial_state.h"

extern "C" {
#include "executor/executor.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

using Kind = Accumulator::Kind;

class OperatorRanking final : public Ranking {
public:
    OperatorRanking(const Aggref* aggregate, const Meaning& meaning, ExprContext* context)
        : meaning_(meaning), collation_(aggregate->inputcollid), context_(context) {
        pg_call([&] { fmgr_info(get_opcode(ranking_operator(aggregate)), &function_); });
    }

    bool beats(std::int64_t challenger, std::int64_t best) override {
        ResetExprContext(context_);
        const ContextScope scope(context_->ecxt_per_tuple_memory);
        const Datum left = meaning_.datum(challenger);
        const Datum right = meaning_.datum(best);
        return pg_call(
            [&] { return DatumGetBool(FunctionCall2Coll(&function_, collation_, left, right)); });
    }

private:
    const Meaning& meaning_;
    Oid collation_;
    ExprContext* context_;
    FmgrInfo function_{};
};

// A term that could make a sum overflow is left to PostgreSQL, which then raises its own error.
ExpressionPtr without_huge_terms(ExpressionPtr terms, StateForm form) {
    const double limit = form == StateForm::Float4Sum ? 1e20 : 1e100;
    return make_conversion(std::move(terms),
                           [limit](std::int64_t& bits, std::uint8_t& /*decimals*/) {
                               return std::abs(std::bit_cast<double>(bits)) < limit;
                           });
}

bool is_true(NullableDatum value) {
    return !value.isnull && DatumGetBool(value.value);
}

}  // namespace

struct Aggregation::Filter {
    Filter(LeafRows& rows, Expr* condition)
        : on_arrays(compile_number(rows, condition).expression),
          on_row(condition, rows.context()) {}

    ExpressionPtr on_arrays;
    Evaluator on_row;
};

struct Aggregation::Key {
    int output;
    Operand on_arrays;
    Evaluator on_row;
};

struct Aggregation::Total : HostObject {
    Total(int output, StateForm form) : output(output), form(form) {}

    int output;
    StateForm form;
    std::optional<Filter> filter;
    Operand argument;  // none for count(*)
    std::optional<Evaluator> argument_on_row;
    Oid type = InvalidOid;
    std::unique_ptr<Accumulator> accumulator;
    // For count(*): one that counts the same rows anyway. This one then counts only its NULLs.
    const Total* partner = nullptr;

    // Of the current chunk.
    Values values;
    PerRow<std::uint8_t> passed;
};

Aggregation::Aggregation(LeafRows& rows, const List* outputs, const List* filters) : rows_(rows) {
    for (int i = 0; i < list_length(filters); ++i)
        filters_.emplace_back(rows, static_cast<Expr*>(list_nth(filters, i)));
    for (int i = 0; i < list_length(outputs); ++i) {
        if (auto* const output = static_cast<Expr*>(list_nth(outputs, i)); IsA(output, Aggref))
            add_total(i, castNode(Aggref, output));
        else
            keys_.push_back({i, compile_key(rows, output), {output, rows.context()}});
    }
    key_values_.resize(keys_.size());
    if (!keys_.empty())
        groups_ = std::make_unique<Groups>(static_cast<int>(keys_.size()));
    find_partners();
}

void Aggregation::find_partners() {
    const auto partner = std::ranges::find_if(
        totals_, [](const auto& total) { return total->argument.expression && !total->filter; });
    for (const std::unique_ptr<Total>& total : totals_) {
        if (groups_ && partner != totals_.end() && !total->argument.expression && !total->filter)
            total->partner = partner->get();
    }
}

Aggregation::~Aggregation() = default;

void Aggregation::add_total(int output, const Aggref* aggregate) {
    const StateForm form = pg_call([&] { return state_form_of(aggregate); }).value();
    Total& total = *totals_.emplace_back(std::make_unique<Total>(output, form));
    if (aggregate->aggfilter != nullptr)
        total.filter.emplace(rows_, aggregate->aggfilter);
    if (aggregate->aggstar) {
        total.accumulator = std::make_unique<Accumulator>(Kind::Count);
        return;
    }

    Expr* const argument = linitial_node(TargetEntry, aggregate->args)->expr;
    total.argument_on_row.emplace(argument, rows_.context());
    total.type = pg_call([&] { return getBaseType(exprType(reinterpret_cast<Node*>(argument))); });
    total.argument =
        is_sum(form) ? compile_number(rows_, argument) : compile_identity(rows_, argument);

    Kind kind = form == StateForm::Count ? Kind::Count : Kind::Sum;
    std::unique_ptr<Ranking> ranking;
    if (total.argument.form == Form::Float) {
        kind = Kind::FloatSum;
        total.argument.expression = without_huge_terms(std::move(total.argument.expression), form);
    } else if (form >= StateForm::Least && total.argument.form == Form::Label) {
        kind = Kind::Ranked;
        ranking =
            std::make_unique<OperatorRanking>(aggregate, *total.argument.meaning, rows_.context());
    } else if (form >= StateForm::Least) {
        kind = form == StateForm::Least ? Kind::Least : Kind::Greatest;
    }
    total.accumulator =
        std::make_unique<Accumulator>(kind, total.argument.scale, std::move(ranking));
}

Flags Aggregation::without_rows_set_aside(Flags wanted) {
    const Chunk& chunk = rows_.chunk();
    if (!chunk.any_set_aside())
        return wanted;
    for (int row = 0; row < chunk.rows(); ++row)
        wanted_[row] = chunk.wants(wanted, row) ? 1 : 0;
    return wanted_.data();
}

// Everything is evaluated before anything is added, since any expression may set a row aside.
void Aggregation::add_chunk() {
    Chunk& chunk = rows_.chunk();
    const int rows = chunk.rows();
    Flags wanted = rows_.visible();
    for (Filter& filter : filters_)
        wanted = where_true(filter.on_arrays->evaluate(chunk, wanted), wanted, rows, wanted_);
    for (std::size_t k = 0; k < keys_.size(); ++k)
        key_values_[k] = keys_[k].on_arrays.expression->evaluate(chunk, wanted);
    for (const std::unique_ptr<Total>& total : totals_) {
        const Flags passed = total->filter
                                 ? where_true(total->filter->on_arrays->evaluate(chunk, wanted),
                                              wanted, rows, total->passed)
                                 : wanted;
        if (total->argument.expression)
            total->values = total->argument.expression->evaluate(chunk, passed);
        if (total->argument.form != Form::Decimal)
            total->values.decimals = nullptr;
    }

    wanted = without_rows_set_aside(wanted);
    const GroupNumber* const groups =
        groups_ ? groups_->assign(key_values_, wanted, rows) : nullptr;
    if (wanted == nullptr || std::find(wanted, wanted + rows, 1) != wanted + rows)
        end_of_only_group_ = Accumulator::kOnlyGroup + 1;
    for (const std::unique_ptr<Total>& total : totals_)
        accumulate(*total, wanted, groups);
}

void Aggregation::accumulate(Total& total, Flags wanted, const GroupNumber* groups) {
    const Chunk& chunk = rows_.chunk();
    // A row that is not wanted is in no group, so with groups there is no need to say so again.
    Flags taken = groups != nullptr ? nullptr : wanted;
    if (total.filter) {
        for (int row = 0; row < chunk.rows() && chunk.any_set_aside(); ++row)
            total.passed[row] &= wanted_[row];
        taken = total.passed.data();
    } else if (total.partner != nullptr) {
        taken = total.partner->values.nulls;
        if (taken == nullptr)
            return;
    }
    total.accumulator->add(total.values, taken, groups,
                           std::max<GroupNumber>(end(), Accumulator::kOnlyGroup + 1), chunk.rows());
}

void Aggregation::output_group(GroupNumber group, Datum* values, bool* nulls) {
    ResetExprContext(rows_.context());
    const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
    for (int k = 0; k < std::ssize(keys_); ++k) {
        const std::optional<std::int64_t> key = groups_->key(group, k);
        nulls[keys_[k].output] = !key;
        values[keys_[k].output] = key ? keys_[k].on_arrays.meaning->datum(*key) : 0;
    }
    for (const std::unique_ptr<Total>& total : totals_) {
        Accumulator::State state = total->accumulator->state(group);
        if (total->partner != nullptr)
            state.count += total->partner->accumulator->state(group).count;
        NullableDatum result{0, true};
        if (total->form < StateForm::Least)
            result =
                pg_call([&] { return partial_state(total->form, state, total->argument.scale); });
        else if (state.count > 0)
            result = {total->argument.meaning->datum(state.best()), false};
        values[total->output] = result.value;
        nulls[total->output] = result.isnull;
    }
}

bool Aggregation::output_row(int row, Datum* values, bool* nulls) {
    rows_.load(row, kAllColumns);
    if (!std::ranges::all_of(filters_, [](Filter& filter) { return is_true(filter.on_row()); }))
        return false;
    const auto set = [&](int output, NullableDatum result) {
        values[output] = result.value;
        nulls[output] = result.isnull;
    };
    for (Key& key : keys_)
        set(key.output, key.on_row());
    for (const std::unique_ptr<Total>& total : totals_) {
        NullableDatum value{0, total->filter && !is_true(total->filter->on_row())};
        if (!value.isnull && total->argument_on_row)
            value = (*total->argument_on_row)();
        const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
        set(total->output, pg_call([&] {
                return value.isnull ? partial_state(total->form, {}, 0)
                                    : NullableDatum{partial_state_of_value(total->form, value.value,
                                                                           total->type),
                                                    false};
            }));
    }
    return true;
}

}  // namespace omega::pg
