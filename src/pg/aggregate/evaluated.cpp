#include "pg/aggregate/evaluated.h"

#include <deque>

#include "pg/expression/steps.h"
#include "pg/types/image.h"
#include "pg/types/numeric.h"

extern "C" {
#include "utils/datum.h"
#include "utils/lsyscache.h"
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

class Function final : public RowFunction {
public:
    Function(LeafRows& rows, const Formula& part, Operand& result, std::optional<Steps> steps)
        : rows_(rows), part_(part), steps_(steps) {
        if (part.form == Form::Label)
            result.meaning = labels_ =
                std::allocate_shared<Labels>(HostAllocator<Labels>(), part.type);
    }

    Result evaluate(int row) override {
        rows_.move_to(row);
        const NullableDatum result = rows_.evaluate(part_);
        if (result.isnull)
            return {.null = true};
        const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
        if (part_.form == Form::Label)
            return {labels_->label(result.value)};
        if (part_.form == Form::Float)
            return {std::bit_cast<std::int64_t>(double_of(result.value, part_.type))};
        if (part_.form == Form::Integer)
            return {integer_of(result.value, part_.type)};
        const std::optional<Units> units = units_of(result.value, part_.scale);
        return units ? Result{.value = units->count, .decimals = units->decimals}
                     : Result{.fits = false};
    }

    bool is_constant_between(std::int64_t low, std::int64_t high) override {
        return steps_.value().is_constant_between(low, high);
    }

    Run run_around(std::int64_t input) override { return steps_.value().run_around(input); }

private:
    LeafRows& rows_;
    const Formula& part_;
    std::optional<Steps> steps_;
    std::shared_ptr<Labels> labels_;
};

}  // namespace

Operand evaluated(LeafRows& rows, const Formula& part) {
    Assert(part.form != Form::Ordered);
    Operand result;
    const IndexColumns all(std::span(&rows.schema().column(0), rows.schema().columns()));
    const std::optional<Steps> steps = pg_call([&] { return find_steps(all, part); });
    auto function = std::make_unique<Function>(rows, part, result, steps);
    if (steps && steps->call == &part) {
        result.expression = make_buckets(make_column(rows.use(steps->column)), std::move(function));
        return result;
    }

    Vector<ExpressionPtr> inputs;
    if (steps) {
        Formula* const inner = new (host_allocate(sizeof(Formula))) Formula(*steps->call);
        inner->form = Form::Label;
        inputs.push_back(evaluated(rows, *inner).expression);
    } else {
        for (ColumnMask columns = part.columns; columns != 0; columns &= columns - 1)
            inputs.push_back(make_column(rows.use(std::countr_zero(columns))));
    }
    result.expression = make_memo(std::move(inputs), std::move(function));
    return result;
}

}  // namespace omega::pg
