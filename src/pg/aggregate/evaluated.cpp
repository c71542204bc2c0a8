#include "pg/aggregate/evaluated.h"

#include <deque>

#include "pg/aggregate/scale.h"
#include "pg/aggregate/steps.h"
#include "pg/types/image.h"
#include "pg/types/numeric.h"

extern "C" {
#include "executor/executor.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

// A type of fewer than 64 bits takes its value from the low bits of a Datum.
class IntegerMeaning final : public Meaning {
public:
    Datum datum(std::int64_t number) const override { return Int64GetDatum(number); }
};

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
    Function(LeafRows& rows, Expr* expression, Operand& result, std::optional<Steps> steps)
        : rows_(rows),
          evaluate_(expression, rows.context()),
          columns_(pg_call([&] { return columns_in(reinterpret_cast<Node*>(expression)); })),
          type_(
              pg_call([&] { return getBaseType(exprType(reinterpret_cast<Node*>(expression))); })),
          form_(result.form),
          scale_(result.scale),
          steps_(steps) {
        if (form_ == Form::Label)
            result.meaning = labels_ = std::allocate_shared<Labels>(HostAllocator<Labels>(), type_);
        else if (form_ == Form::Integer)
            result.meaning = integer_meaning();
    }

    Result evaluate(int row) override {
        rows_.load(row, columns_);
        const NullableDatum result = evaluate_();
        if (result.isnull)
            return {.null = true};
        const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
        if (form_ == Form::Label)
            return {labels_->label(result.value)};
        if (form_ == Form::Float)
            return {std::bit_cast<std::int64_t>(type_ == FLOAT4OID ? DatumGetFloat4(result.value)
                                                                   : DatumGetFloat8(result.value))};
        if (form_ == Form::Integer)
            return {integer_of(result.value, type_)};
        const std::optional<Units> units = units_of(result.value, scale_);
        return units ? Result{.value = units->count, .decimals = units->decimals}
                     : Result{.fits = false};
    }

    bool is_constant_between(std::int64_t low, std::int64_t high) override {
        return steps_.value().is_constant_between(low, high);
    }

    Run run_around(std::int64_t input) override { return steps_.value().run_around(input); }

private:
    LeafRows& rows_;
    Evaluator evaluate_;
    ColumnMask columns_;
    Oid type_;
    Form form_;
    int scale_;
    std::optional<Steps> steps_;
    std::shared_ptr<Labels> labels_;
};

// A constant has its own scale. What is not known until it is evaluated gets one that suits most.
int scale_for(Expr* expression) {
    if (!IsA(expression, Const))
        return kUsualScale;
    const Const* const constant = castNode(Const, expression);
    return constant->constisnull
               ? 0
               : std::min(decimals_of(constant->constvalue), kLargestConstantScale);
}

}  // namespace

NullableDatum Evaluator::operator()() {
    NullableDatum result{};
    pg_call([&] {
        CHECK_FOR_INTERRUPTS();
        if (state_ == nullptr) {
            MemoryContext previous = MemoryContextSwitchTo(memory_);
            state_ = ExecInitExpr(expression_, nullptr);
            MemoryContextSwitchTo(previous);
        }
        result.value = ExecEvalExprSwitchContext(state_, context_, &result.isnull);
    });
    return result;
}

std::shared_ptr<const Meaning> integer_meaning() {
    return std::allocate_shared<IntegerMeaning>(HostAllocator<IntegerMeaning>());
}

std::int64_t integer_of(Datum value, Oid type) {
    if (type == BOOLOID)
        return DatumGetBool(value) ? 1 : 0;
    if (type == INT2OID)
        return DatumGetInt16(value);
    if (type == OIDOID)
        return DatumGetObjectId(value);
    return type == INT4OID || type == DATEOID ? DatumGetInt32(value) : DatumGetInt64(value);
}

Operand evaluated(LeafRows& rows, Expr* expression, Form form) {
    Operand result{.form = form, .scale = form == Form::Decimal ? scale_for(expression) : 0};
    const std::span all(&rows.schema().column(0), rows.schema().columns());
    const std::optional<Steps> steps = pg_call([&] { return find_steps(all, expression); });
    if (steps && steps->call == expression) {
        result.expression =
            make_buckets(make_column(rows.use(steps->column)),
                         std::make_unique<Function>(rows, expression, result, steps));
        return result;
    }

    Vector<ExpressionPtr> inputs;
    if (steps) {
        inputs.push_back(evaluated(rows, steps->call, Form::Label).expression);
    } else {
        for (ColumnMask columns =
                 pg_call([&] { return columns_in(reinterpret_cast<Node*>(expression)); });
             columns != 0; columns &= columns - 1)
            inputs.push_back(make_column(rows.use(std::countr_zero(columns))));
    }
    result.expression = make_memo(
        std::move(inputs), std::make_unique<Function>(rows, expression, result, std::nullopt));
    return result;
}

}  // namespace omega::pg
