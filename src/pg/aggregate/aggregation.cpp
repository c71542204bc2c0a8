#include "pg/aggregate/aggregation.h"

#include "core/query/arithmetic.h"
#include "pg/expression/duration.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {
namespace {

class OperatorRanking final : public Ranking {
public:
    OperatorRanking(Program::Total& total, const Meaning& meaning, ExprContext* context)
        : function_(total.ranking),
          collation_(total.aggregate->inputcollid),
          meaning_(meaning),
          context_(context) {}

    bool beats(std::int64_t challenger, std::int64_t best) override {
        ResetExprContext(context_);
        const ContextScope scope(context_->ecxt_per_tuple_memory);
        const Datum left = meaning_.datum(challenger);
        const Datum right = meaning_.datum(best);
        return pg_call(
            [&] { return DatumGetBool(FunctionCall2Coll(&function_, collation_, left, right)); });
    }

private:
    FmgrInfo& function_;
    Oid collation_;
    const Meaning& meaning_;
    ExprContext* context_;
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

Accumulator::Kind kind_of(const Program::Total& total) {
    if (total.form == StateForm::Count)
        return Accumulator::Kind::Count;
    if (is_sum(total.form))
        return total.argument->form == Form::Float ? Accumulator::Kind::FloatSum
                                                   : Accumulator::Kind::Sum;
    if (total.argument->form == Form::Label)
        return Accumulator::Kind::Ranked;
    return total.form == StateForm::Least ? Accumulator::Kind::Least : Accumulator::Kind::Greatest;
}

}  // namespace

struct Aggregation::Total : HostObject {
    Total(LeafRows& rows, Program::Total& planned) : planned(planned) {
        if (planned.filter != nullptr)
            filter = compile(rows, *planned.filter).expression;
        if (planned.argument != nullptr)
            argument = compile(rows, *planned.argument);
        const Accumulator::Kind kind = kind_of(planned);
        std::unique_ptr<Ranking> ranking;
        if (kind == Accumulator::Kind::FloatSum)
            argument.expression = without_huge_terms(std::move(argument.expression), planned.form);
        else if (kind == Accumulator::Kind::Ranked)
            ranking = std::make_unique<OperatorRanking>(planned, *argument.meaning, rows.context());
        accumulator = std::make_unique<Accumulator>(kind, scale(), std::move(ranking));
        if (is_of_intervals(planned.form))
            days = std::make_unique<Accumulator>(Accumulator::Kind::Sum);
    }

    int scale() const { return planned.argument != nullptr ? planned.argument->scale : 0; }

    const Program::Total& planned;
    ExpressionPtr filter;
    Operand argument;  // none for count(*)
    std::unique_ptr<Accumulator> accumulator;
    // A sum of intervals keeps its days apart: it does not carry 24 hours into one.
    std::unique_ptr<Accumulator> days;
    // For count(*): one that counts the same rows anyway. This one then counts only its NULLs.
    const Total* partner = nullptr;

    // Of the current chunk.
    Values values;
    PerRow<std::uint8_t> passed;
};

Aggregation::Aggregation(LeafRows& rows, const Program& program)
    : rows_(rows), program_(program), key_values_(program.keys.size()) {
    for (const Formula* const filter : program.filters)
        filters_.push_back(compile(rows, *filter).expression);
    for (const Program::Key& key : program.keys)
        keys_.push_back(compile(rows, *key.formula));
    for (Program::Total& total : program.totals)
        totals_.push_back(std::make_unique<Total>(rows, total));
    if (!keys_.empty())
        groups_ = std::make_unique<Groups>(static_cast<int>(keys_.size()));
    find_partners();
}

Aggregation::~Aggregation() = default;

void Aggregation::find_partners() {
    const auto partner = std::ranges::find_if(
        totals_, [](const auto& total) { return total->argument.expression && !total->filter; });
    for (const std::unique_ptr<Total>& total : totals_) {
        if (groups_ && partner != totals_.end() && !total->argument.expression && !total->filter)
            total->partner = partner->get();
    }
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
    for (const ExpressionPtr& filter : filters_)
        wanted = where_true(filter->evaluate(chunk, wanted), wanted, rows, wanted_);
    if (program_.may_hide_rows)
        rows_.forget_evaluations();
    for (std::size_t k = 0; k < keys_.size(); ++k)
        key_values_[k] = keys_[k].expression->evaluate(chunk, wanted);
    for (const std::unique_ptr<Total>& total : totals_) {
        const Flags passed = total->filter ? where_true(total->filter->evaluate(chunk, wanted),
                                                        wanted, rows, total->passed)
                                           : wanted;
        if (!total->argument.expression)
            continue;
        total->values = total->argument.expression->evaluate(chunk, passed);
        if (total->planned.argument->form != Form::Decimal)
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
    const GroupNumber groups_end = std::max<GroupNumber>(end(), Accumulator::kOnlyGroup + 1);
    total.accumulator->add(total.values, taken, groups, groups_end, chunk.rows());
    if (total.days) {
        PerRow<std::int64_t> days;
        for (int row = 0; row < chunk.rows(); ++row)
            days[row] = interval_of(total.values.data[row]).day;
        total.days->add({days.data(), total.values.nulls}, taken, groups, groups_end, chunk.rows());
    }
}

void Aggregation::output_group(GroupNumber group, Datum* values, bool* nulls) {
    Assert(kNoGroup < group && group < end());
    ResetExprContext(rows_.context());
    const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
    for (int k = 0; k < std::ssize(keys_); ++k) {
        const std::optional<std::int64_t> key = groups_->key(group, k);
        nulls[program_.keys[k].output] = !key;
        values[program_.keys[k].output] = key ? datum_of(keys_[k], *key) : 0;
    }
    for (const std::unique_ptr<Total>& total : totals_) {
        Accumulator::State state = total->accumulator->state(group);
        if (total->partner != nullptr)
            state.count += total->partner->accumulator->state(group).count;
        const StateForm form = total->planned.form;
        NullableDatum result{0, true};
        if (total->days)
            result = pg_call(
                [&] { return partial_state_of_durations(form, state, total->days->state(group)); });
        else if (!is_extreme(form))
            result = pg_call([&] { return partial_state(form, state, total->scale()); });
        else if (state.count > 0)
            result = {datum_of(total->argument, state.best()), false};
        values[total->planned.output] = result.value;
        nulls[total->planned.output] = result.isnull;
    }
}

bool Aggregation::output_row(int row, Datum* values, bool* nulls) {
    const auto holds = [&](const Formula* filter) {
        return filter == nullptr || is_true(rows_.evaluate(*filter));
    };
    const auto set = [&](int output, NullableDatum result) {
        values[output] = result.value;
        nulls[output] = result.isnull;
    };
    rows_.move_to(row);
    const bool passes = std::ranges::all_of(program_.filters, holds);
    if (passes || !program_.may_hide_rows)
        rows_.count_evaluation();
    if (!passes)
        return false;
    for (const Program::Key& key : program_.keys)
        set(key.output, rows_.evaluate(*key.formula));
    for (const Program::Total& total : program_.totals) {
        NullableDatum value{0, !holds(total.filter)};
        if (!value.isnull && total.argument != nullptr)
            value = rows_.evaluate(*total.argument);
        const Oid type = total.argument != nullptr ? total.argument->type : InvalidOid;
        const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
        set(total.output, pg_call([&] { return partial_state_of_row(total.form, value, type); }));
    }
    return true;
}

}  // namespace omega::pg
