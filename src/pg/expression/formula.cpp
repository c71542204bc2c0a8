#include "pg/expression/formula.h"

#include "pg/expression/calendar.h"
#include "pg/expression/chain.h"
#include "pg/expression/duration.h"
#include "pg/types/numeric.h"
#include "pg/types/stored_numeric.h"

extern "C" {
#include "executor/executor.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
}

namespace omega::pg {
namespace {

using Kind = Formula::Kind;

// Each operation has buffers of its own, and a very large expression is not worth those.
constexpr int kMostOperations = 32;

// This leaves six digits before the point.
constexpr int kLargestUsefulScale = 12;

// A constant with more decimals is not held in arrays.
constexpr int kLargestConstantScale = 9;

constexpr int kAnyDecimals = 1000;

Oid base_type_of(const Expr* expression) RAISES {
    return getBaseType(exprType(reinterpret_cast<const Node*>(expression)));
}

// The form in which arithmetic is done on a type; Label if none is.
Form number_form(Oid type) {
    if (type == NUMERICOID)
        return Form::Decimal;
    if (type == INTERVALOID)
        return Form::Duration;
    if (is_float_type(type))
        return Form::Float;
    return is_integer_type(type) ? Form::Integer : Form::Label;
}

// ---- What an expression is ----------------------------------------------------------------------

// The expression's own arguments, with the lists and the WHEN clauses that hold them opened.
bool add_argument(Node* node, void* list) RAISES {
    if (node == nullptr)
        return false;
    if (IsA(node, List) || IsA(node, CaseWhen))
        return compat::any_subexpression(node, add_argument, list);
    *static_cast<List**>(list) = lappend(*static_cast<List**>(list), node);
    return false;
}

Kind kind_of(const Expr* node) {
    switch (nodeTag(node)) {
        case T_FuncExpr:
        case T_OpExpr:
            return Kind::Call;
        case T_BoolExpr:
            return is_andclause(node) ? Kind::And : is_orclause(node) ? Kind::Or : Kind::Not;
        case T_NullTest: {
            const auto* const test = reinterpret_cast<const NullTest*>(node);
            if (test->argisrow)
                return Kind::Other;
            return test->nulltesttype == IS_NULL ? Kind::IsNull : Kind::IsNotNull;
        }
        case T_CaseExpr:
            return reinterpret_cast<const CaseExpr*>(node)->arg == nullptr ? Kind::Case
                                                                           : Kind::Other;
        case T_CoalesceExpr:
            return Kind::Coalesce;
        default:
            return Kind::Other;
    }
}

Oid function_of(Expr* call) RAISES {
    if (IsA(call, FuncExpr))
        return castNode(FuncExpr, call)->funcid;
    set_opfuncid(castNode(OpExpr, call));
    return castNode(OpExpr, call)->opfuncid;
}

// ---- The decimals of a numeric ------------------------------------------------------------------

int declared_decimals(const Expr* expression) RAISES {
    constexpr int kScaleMask = 0x7FF;  // a negative scale thus seems too large
    const int32 typmod = exprTypmod(reinterpret_cast<const Node*>(expression));
    return typmod >= VARHDRSZ ? (typmod - VARHDRSZ) & kScaleMask : kUsualScale;
}

Decimals decimals_rule(const Formula& formula, const Expr* bare) {
    if (formula.kind == Kind::Call)
        return formula.function->decimals;
    if (formula.kind == Kind::Column || IsA(bare, Var) || IsA(bare, Param))
        return Decimals::Declared;
    return IsA(bare, CaseExpr) || IsA(bare, CoalesceExpr) || IsA(bare, MinMaxExpr) ||
                   IsA(bare, NullIfExpr)
               ? Decimals::Longest
               : Decimals::Any;
}

// The most that its values are expected to have.
int foreseen_decimals(const Formula& formula, const Expr* bare) RAISES {
    if (IsA(bare, Const)) {
        const auto* const constant = reinterpret_cast<const Const*>(bare);
        if (constant->constisnull)
            return 0;
        const StoredNumeric number(PG_DETOAST_DATUM_PACKED(constant->constvalue));
        return number.is_finite() ? number.scale() : 0;
    }
    int longest = 0;
    int sum = 0;
    for (const Formula* const argument : formula.arguments) {
        const int own = argument->may_not_fit ? kAnyDecimals : argument->scale;
        longest = std::max(longest, own);
        sum += own;
    }
    switch (decimals_rule(formula, bare)) {
        case Decimals::None:
            return 0;
        case Decimals::Few:
            return kUsualScale;
        case Decimals::Longest:
            return longest;
        case Decimals::Total:
            return sum;
        case Decimals::Declared:
            return declared_decimals(bare);
        case Decimals::Any:
            break;
    }
    return kAnyDecimals;
}

// The scale that arrays would give the result. An argument that exceeds its own has its rows set
// aside, and so does not count for more.
int scale_on_arrays(const Formula& formula) {
    constexpr int kScaleOfMicroseconds = 6;
    if (formula.kind == Kind::Call && formula.function->on_arrays == OnArrays::Seconds)
        return kScaleOfMicroseconds;
    const bool is_product =
        formula.kind == Kind::Call && formula.function->decimals == Decimals::Total;
    int scale = 0;
    for (const Formula* const argument : formula.arguments)
        scale = is_product ? scale + argument->scale : std::max(scale, argument->scale);
    return scale;
}

// ---- How it is computed -------------------------------------------------------------------------

// Where rows would be set aside for an argument's digits, a result that has few digits is better
// left to PostgreSQL, whose evaluation can then be remembered.
bool call_suits_arrays(const Formula& call) RAISES {
    const OnArrays operation = call.function->on_arrays;
    if (is_comparison(operation))
        return std::ranges::none_of(call.arguments, &Formula::outgrows_arrays);
    if (operation == OnArrays::Seconds) {
        const std::optional<Datum> unit = call.arguments[0]->constant();
        const CalendarField* const field = unit ? calendar_field(*unit) : nullptr;
        return field != nullptr && field->is_epoch() && !call.arguments[1]->may_not_fit;
    }
    if (operation == OnArrays::Convert)
        return !call.arguments[0]->may_not_fit && call.arguments[0]->scale <= kUsualScale;
    return operation != OnArrays::None && scale_on_arrays(call) <= DecimalExpression::kLargestScale;
}

bool suits_arrays(const Formula& formula) RAISES {
    if (!formula.varies || formula.form == Form::Label || formula.kind == Kind::Other)
        return false;
    if (formula.form == Form::Duration && formula.kind != Kind::Call)
        return std::ranges::none_of(formula.arguments, [](const Formula* each) {
            return each->form == Form::Duration && each->may_not_fit;
        });
    return formula.kind != Kind::Call || call_suits_arrays(formula);
}

bool is_surely_duration(const Formula& formula) RAISES {
    const std::optional<Datum> constant = formula.constant();
    return constant ? duration_of(*DatumGetIntervalP(*constant)).has_value()
                    : formula.on_arrays || IsA(formula.source, Const);
}

// '36 hours' is no Duration, but can be compared with one.
void compare_by_length(const Formula& call) {
    for (Formula* const argument : call.arguments) {
        if (argument->form == Form::Duration && !argument->on_arrays) {
            argument->form = Form::Length;
            argument->may_not_fit = false;
        }
    }
}

class Builder {
public:
    explicit Builder(const IndexColumns& columns) : columns_(columns) {}

    Formula* build(Expr* expression, Use use) const RAISES {
        check_stack_depth();
        Formula& formula = palloc_span<Formula>(1).front();
        formula.source = expression;
        formula.type = base_type_of(expression);
        formula.form = number_form(formula.type);
        const Expr* const bare = describe(formula);
        if (formula.kind == Kind::Column)
            choose_for_column(formula, use);
        else
            choose_for_operation(formula, use);
        if (formula.form == Form::Decimal)
            settle_scale(formula, bare);
        else if (formula.form == Form::Duration)
            formula.may_not_fit = !is_surely_duration(formula);
        return &formula;
    }

private:
    // Returns the source without the casts that only relabel it.
    Expr* describe(Formula& formula) const RAISES {
        Expr* bare = formula.source;
        std::optional<int> column;
        while (!(column = columns_.find(reinterpret_cast<Node*>(bare))) && IsA(bare, RelabelType))
            bare = castNode(RelabelType, bare)->arg;
        if (column) {
            formula.kind = Kind::Column;
            formula.column = *column;
            formula.columns = ColumnMask{1} << *column;
            formula.inputs.add(*column);
            formula.varies = true;
        } else if (const std::optional<ColumnPath> path = columns_.find_path(bare)) {
            formula.kind = Kind::Path;
            formula.columns = ColumnMask{1} << path->column;
            formula.inputs.add(*path);
            formula.varies = true;
        } else if (reads_row(reinterpret_cast<Node*>(bare))) {
            formula.varies = true;
        } else if (bare != formula.source && base_type_of(bare) != formula.type) {
            add_arguments(formula, lappend(NIL, bare));
        } else {
            formula.kind = kind_of(bare);
            if (formula.kind == Kind::Call)
                formula.function = &known_function(function_of(bare));
            List* arguments = NIL;
            compat::any_subexpression(reinterpret_cast<Node*>(bare), add_argument, &arguments);
            add_arguments(formula, arguments);
        }
        return bare;
    }

    void add_arguments(Formula& formula, const List* arguments) const RAISES {
        const bool tests_null = formula.kind == Kind::IsNull || formula.kind == Kind::IsNotNull;
        formula.arguments = palloc_span<Formula*>(list_length(arguments));
        for (int i = 0; i < list_length(arguments); ++i) {
            Formula* const argument = build(static_cast<Expr*>(list_nth(arguments, i)),
                                            tests_null ? Use::Identity : Use::Number);
            formula.arguments[i] = argument;
            formula.columns |= argument->columns;
            formula.inputs.add(argument->inputs);
            formula.varies |= argument->varies;
        }
    }

    // Any column's codes tell its values apart. They are not always numbers, though: a user's class
    // may give even an integer a dictionary, or read it as another type.
    void choose_for_column(Formula& formula, Use use) const {
        const Column& column = columns_[formula.column];
        const bool has_own_type = column.value_type == formula.type;
        if (use != Use::Number && formula.form != Form::Integer) {
            formula.form =
                has_own_type && column.mapping->keeps_order(column) ? Form::Ordered : Form::Label;
            formula.on_arrays = true;
            return;
        }
        formula.on_arrays = has_own_type && column.type == formula.type &&
                            column.fallback == nullptr && formula.form != Form::Label &&
                            formula.form != Form::Duration &&
                            (formula.form != Form::Decimal || scale_of_units(column));
    }

    static void choose_for_operation(Formula& formula, Use use) RAISES {
        if (use != Use::Number && formula.form != Form::Integer && formula.form != Form::Duration)
            formula.form = Form::Label;
        if (formula.kind == Kind::Call && is_comparison(formula.function->on_arrays))
            compare_by_length(formula);
        int operations = std::max(1, static_cast<int>(formula.arguments.size()) - 1);
        for (const Formula* const argument : formula.arguments)
            operations += argument->operations;
        formula.on_arrays = operations <= kMostOperations && suits_arrays(formula);
        formula.operations = formula.on_arrays ? operations : formula.varies ? 1 : 0;
        // Labels lie close together, as the starts of days do not, and so find their groups sooner.
        // And any interval has a label.
        if (!formula.on_arrays &&
            (use == Use::Key || (use == Use::Identity && formula.form == Form::Duration)))
            formula.form = Form::Label;
    }

    // A constant has its own scale. What is not known until it is evaluated gets one that suits
    // most.
    void settle_scale(Formula& formula, const Expr* bare) const RAISES {
        if (formula.kind == Kind::Column && formula.on_arrays) {
            formula.scale = scale_of_units(columns_[formula.column]).value_or(0);
            return;
        }
        const int decimals = foreseen_decimals(formula, bare);
        if (formula.on_arrays)
            formula.scale = scale_on_arrays(formula);
        else
            formula.scale =
                IsA(bare, Const) ? std::min(decimals, kLargestConstantScale) : kUsualScale;
        formula.may_not_fit = decimals > formula.scale;
    }

    const IndexColumns& columns_;
};

}  // namespace

void FormulaInputs::add(ColumnPath path) RAISES {
    bool is_new = (whole_ >> path.column & 1) == 0;
    for_each_path([&](ColumnPath each) {
        is_new &= each.column != path.column || !equal(each.keys, path.keys);
    });
    if (is_new)
        paths_ = lappend(paths_, new (palloc(sizeof(ColumnPath))) ColumnPath(path));
}

void FormulaInputs::add(const FormulaInputs& other) RAISES {
    whole_ |= other.whole_;
    other.for_each_path([&](ColumnPath path) { add(path); });
}

bool Formula::outgrows_arrays() const {
    return may_not_fit || scale > kLargestUsefulScale;
}

std::optional<Datum> Formula::constant() const {
    if (!IsA(source, Const) || castNode(Const, source)->constisnull)
        return std::nullopt;
    return castNode(Const, source)->constvalue;
}

Formula* build_formula(Expr* expression, const IndexColumns& columns, Use use) RAISES {
    Formula* const formula = Builder(columns).build(expression, use);
    for_each_evaluated_part(
        *formula, [&](Formula& part) { part.chains = chains_for_buckets(part, columns); });
    return formula;
}

void prepare(Formula& formula) RAISES {
    const auto prepare_one = [](Formula* part) {
        if (part->state == nullptr)
            part->state = ExecInitExpr(part->source, nullptr);
    };
    prepare_one(&formula);
    for_each_evaluated_part(formula, [&](Formula& part) {
        prepare_one(&part);
        for (const Chain& chain : part.chains)
            std::ranges::for_each(chain.arguments, prepare_one);
    });
}

}  // namespace omega::pg
