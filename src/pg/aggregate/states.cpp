#include "pg/aggregate/states.h"

#include "core/query/arithmetic.h"
#include "core/query/bag.h"
#include "pg/aggregate/collection.h"
#include "pg/expression/duration.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {
namespace {

// What most states have: a count, and a sum or the best value.
class Accumulated : public States {
public:
    explicit Accumulated(Accumulator::Kind kind, int scale = 0,
                         std::unique_ptr<Ranking> ranking = nullptr)
        : accumulator_(kind, scale, std::move(ranking)) {}

    void add(const Inputs& inputs) override {
        accumulator_.add(inputs.values, inputs.wanted, inputs.groups, inputs.end, inputs.rows);
    }
    std::int64_t count(GroupNumber group) const final { return state(group).count; }

protected:
    Accumulator::State state(GroupNumber group) const { return accumulator_.state(group); }

private:
    Accumulator accumulator_;
};

class Counts final : public Accumulated {
public:
    explicit Counts(const States* partner)
        : Accumulated(Accumulator::Kind::Count), partner_(partner) {}

    NullableDatum take(GroupNumber group) override {
        return {Int64GetDatum(count(group) + (partner_ != nullptr ? partner_->count(group) : 0)),
                false};
    }

private:
    const States* partner_;
};

class Sums final : public Accumulated {
public:
    explicit Sums(const Program::Total& total)
        : Accumulated(total.argument->form == Form::Float ? Accumulator::Kind::FloatSum
                                                          : Accumulator::Kind::Sum,
                      total.argument->scale),
          total_(total) {}

    NullableDatum take(GroupNumber group) override {
        return pg_call(
            [&] { return partial_state(total_.form, state(group), total_.argument->scale); });
    }

private:
    const Program::Total& total_;
};

// A sum of intervals keeps its days apart: it does not carry 24 hours into one.
class IntervalSums final : public Accumulated {
public:
    explicit IntervalSums(StateForm form) : Accumulated(Accumulator::Kind::Sum), form_(form) {}

    void add(const Inputs& inputs) override {
        Accumulated::add(inputs);
        PerRow<std::int64_t> days;
        for (int row = 0; row < inputs.rows; ++row)
            days[row] = interval_of(inputs.values.data[row]).day;
        days_.add({days.data(), inputs.values.nulls}, inputs.wanted, inputs.groups, inputs.end,
                  inputs.rows);
    }

    NullableDatum take(GroupNumber group) override {
        return pg_call(
            [&] { return partial_state_of_durations(form_, state(group), days_.state(group)); });
    }

private:
    StateForm form_;
    Accumulator days_{Accumulator::Kind::Sum};
};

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

class BestValues final : public Accumulated {
public:
    BestValues(Accumulator::Kind kind, const Operand& argument,
               std::unique_ptr<Ranking> ranking = nullptr)
        : Accumulated(kind, 0, std::move(ranking)), argument_(argument) {}

    NullableDatum take(GroupNumber group) override {
        const Accumulator::State found = state(group);
        return {found.count > 0 ? datum_of(argument_, found.best()) : 0, found.count == 0};
    }

private:
    const Operand& argument_;
};

class ExactVariances final : public Accumulated {
public:
    explicit ExactVariances(const Program::Total& total)
        : Accumulated(Accumulator::Kind::Sum, total.argument->scale), total_(total) {}

    void add(const Inputs& inputs) override {
        Accumulated::add(inputs);
        squares_.resize(inputs.end);
        inputs.for_each([squares = squares_.data()](GroupNumber group, std::int64_t term) {
            squares[group].add_square_of(term);
        });
    }

    NullableDatum take(GroupNumber group) override {
        return pg_call([&] {
            return partial_state_of_squares(total_.form, state(group), squares_[group],
                                            total_.argument->scale);
        });
    }

private:
    const Program::Total& total_;
    Vector<LongInteger> squares_;
};

class FloatVariances final : public States {
public:
    void add(const Inputs& inputs) override {
        all_.resize(inputs.end);
        inputs.for_each([all = all_.data()](GroupNumber group, std::int64_t bits) {
            all[group].add(std::bit_cast<double>(bits));
        });
    }
    std::int64_t count(GroupNumber group) const override {
        return static_cast<std::int64_t>(all_[group].count);
    }
    NullableDatum take(GroupNumber group) override {
        return pg_call([&] { return partial_state_of_deviations(all_[group]); });
    }

private:
    Vector<Deviations> all_;
};

// The values are only listed as they come, and are sorted once their group is given out.
class Collections final : public States {
public:
    Collections(const Program::Total& total, const Operand& argument)
        : total_(total), argument_(argument) {}

    void add(const Inputs& inputs) override {
        lists_.resize(inputs.end);
        inputs.for_each([lists = lists_.data()](GroupNumber group, std::int64_t value) {
            lists[group].push_back(value);
        });
    }
    std::int64_t count(GroupNumber group) const override { return std::ssize(lists_[group]); }
    NullableDatum take(GroupNumber group) override {
        return partial_collection(total_.aggregate, total_.argument->form, argument_,
                                  lists_[group]);
    }

private:
    const Program::Total& total_;
    const Operand& argument_;
    Vector<Vector<std::int64_t>> lists_;
};

}  // namespace

// A term that could make a sum of floats overflow is left to PostgreSQL, which then raises its own
// error.
Operand compile_argument(LeafRows& rows, const Program::Total& total) {
    if (total.argument == nullptr)
        return {};
    Operand argument = compile(rows, *total.argument);
    if (is_sum(total.form) && total.argument->form == Form::Float) {
        const double limit = total.form == StateForm::Float4Sum ? 1e20 : 1e100;
        argument.expression = make_conversion(
            std::move(argument.expression), [limit](std::int64_t& bits, std::uint8_t& /*unused*/) {
                return std::abs(std::bit_cast<double>(bits)) < limit;
            });
    }
    return argument;
}

std::unique_ptr<States> make_states(Program::Total& total, const Operand& argument,
                                    ExprContext* context) {
    switch (total.form) {
        case StateForm::Count:
            return std::make_unique<Counts>(nullptr);
        case StateForm::IntervalSum:
        case StateForm::IntervalAverage:
            return std::make_unique<IntervalSums>(total.form);
        case StateForm::IntegerVariance:
        case StateForm::NumericVariance:
            return std::make_unique<ExactVariances>(total);
        case StateForm::FloatVariance:
            return std::make_unique<FloatVariances>();
        case StateForm::Collection:
            return std::make_unique<Collections>(total, argument);
        case StateForm::Least:
        case StateForm::Greatest:
            if (total.argument->form == Form::Label)
                return std::make_unique<BestValues>(
                    Accumulator::Kind::Ranked, argument,
                    std::make_unique<OperatorRanking>(total, *argument.meaning, context));
            return std::make_unique<BestValues>(total.form == StateForm::Least
                                                    ? Accumulator::Kind::Least
                                                    : Accumulator::Kind::Greatest,
                                                argument);
        default:
            return std::make_unique<Sums>(total);
    }
}

std::unique_ptr<States> make_count_beside(const States& partner) {
    return std::make_unique<Counts>(&partner);
}

}  // namespace omega::pg
