#include "pg/aggregate/evaluated.h"

#include <deque>

#include "core/query/memo.h"
#include "pg/expression/duration.h"
#include "pg/expression/settled_chain.h"
#include "pg/types/image.h"
#include "pg/types/numeric.h"

extern "C" {
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

// Numbers the distinct results of an expression from 0, by their bytes.
class Labels final : public Meaning {
public:
    explicit Labels(Oid type) {
        pg_call([&] { get_typlenbyval(type, &type_.length, &type_.by_value); });
    }

    Datum datum(std::int64_t number) const override { return values_[number]; }

    std::int64_t label(Datum value) {
        if (const auto found = labels_.find(image(value)); found != labels_.end())
            return found->second;
        const ContextScope scope(memory_);
        values_.push_back(pg_call([&] {
            return type_.length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value))
                                      : datumCopy(value, type_.by_value, type_.length);
        }));
        return labels_[image(values_.back())] = std::ssize(values_) - 1;
    }

private:
    std::string_view image(const Datum& value) const {
        return type_.length == -2 ? DatumGetCString(value) : image_of(type_, value);
    }

    Column type_;
    MemoryContext memory_ = CurrentMemoryContext;
    std::deque<Datum, HostAllocator<Datum>> values_;  // which never move, as images may lie in them
    HashMap<std::string_view, std::int64_t> labels_;
};

RowFunction::Result result_if_any(std::optional<std::int64_t> number) {
    return {.value = number.value_or(0), .fits = number.has_value()};
}

class Function final : public RowFunction {
public:
    Function(LeafRows& rows, const Formula& part, Operand& result) : rows_(rows), part_(part) {
        if (part.form == Form::Label)
            result.meaning = labels_ =
                std::allocate_shared<Labels>(HostAllocator<Labels>(), part.type);
    }

    Result evaluate(int row) override {
        rows_.move_to(row);
        if (part_.varies)
            rows_.count_evaluation();
        const NullableDatum result = rows_.evaluate(part_);
        const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
        return result.isnull ? Result{.null = true} : number_for(result.value);
    }

private:
    Result number_for(Datum value) {
        switch (part_.form) {
            case Form::Integer:
                return {integer_of(value, part_.type)};
            case Form::Decimal: {
                const std::optional<Units> units = units_of(value, part_.scale);
                return units ? Result{.value = units->count, .decimals = units->decimals}
                             : Result{.fits = false};
            }
            case Form::Float:
                return {std::bit_cast<std::int64_t>(double_of(value, part_.type))};
            case Form::Duration:
                return result_if_any(duration_of(*DatumGetIntervalP(value)));
            case Form::Length:
                return result_if_any(length_of(*DatumGetIntervalP(value)));
            case Form::Label:
                return {labels_->label(value)};
            case Form::Ordered:  // only a column is
                break;
        }
        pg_unreachable();
    }

    LeafRows& rows_;
    const Formula& part_;
    std::shared_ptr<Labels> labels_;
};

// The runs of a column's codes on which all of a part's chains are constant.
class ChainRuns final : public Runs {
public:
    ChainRuns(LeafRows& rows, const Formula& part, const Column& column)
        : rows_(rows), part_(part), column_(column) {}

    bool is_constant_on(Run run) override {
        if (chains_.empty())
            settle();
        ResetExprContext(rows_.context());
        const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
        const CodeInterval codes{code_of_integer(run.low), code_of_integer(run.high)};
        return pg_call([&] {
            return std::ranges::all_of(
                chains_, [&](const SettledChain& chain) { return chain.is_constant_on(codes); });
        });
    }

    // The clocks of every zone are now a whole number of quarter hours from UTC.
    std::int64_t grain() const override {
        return is_timestamp_type(column_.value_type) ? 15 * USECS_PER_MINUTE : 1;
    }

private:
    // The part has been evaluated for a row by now, so this raises no error of its own.
    void settle() {
        const ContextScope scope(memory_);
        for (const Chain& chain : part_.chains) {
            Vector<NullableDatum> arguments;
            for (const Formula* const argument : chain.arguments) {
                const NullableDatum value = rows_.evaluate(*argument);
                arguments.push_back(pg_call([&] { return copy_of(value, argument->type); }));
            }
            chains_.push_back(*pg_call([&] {
                return new (palloc(sizeof(SettledChain)))
                    SettledChain(column_, chain.links, arguments);
            }));
        }
    }

    LeafRows& rows_;
    const Formula& part_;
    const Column& column_;
    MemoryContext memory_ = CurrentMemoryContext;
    Vector<SettledChain> chains_;
};

}  // namespace

Operand evaluated(LeafRows& rows, const Formula& part) {
    Operand result;
    auto function = std::make_unique<Function>(rows, part, result);
    if (!part.chains.empty()) {
        const int column = part.chains.front().column;
        result.expression =
            make_buckets(make_column(rows.use(column)), std::move(function),
                         std::make_unique<ChainRuns>(rows, part, rows.schema().column(column)));
        return result;
    }
    Vector<ExpressionPtr> inputs;
    for (ColumnMask columns = part.inputs.whole(); columns != 0; columns &= columns - 1)
        inputs.push_back(make_column(rows.use(std::countr_zero(columns))));
    part.inputs.for_each_path(
        [&](ColumnPath path) { inputs.push_back(make_column(rows.use(path))); });
    result.expression = make_memo(std::move(inputs), std::move(function));
    return result;
}

}  // namespace omega::pg
