#include "pg/expression/formula.h"

#include "pg/expression/steps.h"
#include "pg/types/numeric.h"
#include "pg/types/stored_numeric.h"

extern "C" {
#include "executor/executor.h"
#include "utils/lsyscache.h"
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
        const int own = argument->exceeds_scale ? kAnyDecimals : argument->scale;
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
        case Decimals::Sum:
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
    const bool is_product =
        formula.kind == Kind::Call && formula.function->decimals == Decimals::Sum;
    int scale = 0;
    for (const Formula* const argument : formula.arguments)
        scale = is_product ? scale + argument->scale : std::max(scale, argument->scale);
    return scale;
}

// ---- How it is computed -------------------------------------------------------------------------

// Where rows would be set aside for an argument's digits, a result that has few digits is better
// left to PostgreSQL, whose evaluation can then be remembered.
bool call_suits_arrays(const Formula& call) {
    const OnArrays operation = call.function->on_arrays;
    if (is_comparison(operation))
        return std::ranges::none_of(call.arguments, &Formula::outgrows_arrays);
    if (operation == OnArrays::Cast)
        return !call.arguments[0]->exceeds_scale && call.arguments[0]->scale <= kUsualScale;
    return operation != OnArrays::None && scale_on_arrays(call) <= DecimalExpression::kLargestScale;
}

bool suits_arrays(const Formula& formula) {
    if (!formula.varies || formula.form == Form::Label || formula.kind == Kind::Other)
        return false;
    return formula.kind != Kind::Call || call_suits_arrays(formula);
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
                            (formula.form != Form::Decimal || scale_of_units(column));
    }

    static void choose_for_operation(Formula& formula, Use use) {
        if (use != Use::Number && formula.form != Form::Integer)
            formula.form = Form::Label;
        int operations = std::max(1, static_cast<int>(formula.arguments.size()) - 1);
        for (const Formula* const argument : formula.arguments)
            operations += argument->operations;
        formula.on_arrays = operations <= kMostOperations && suits_arrays(formula);
        formula.operations = formula.on_arrays ? operations : formula.varies ? 1 : 0;
        // Labels lie close together, as the starts of days do not, and so find their groups sooner.
        if (use == Use::Key && !formula.on_arrays)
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
        formula.exceeds_scale = decimals > formula.scale;
    }

    const IndexColumns& columns_;
};

}  // namespace

bool Formula::outgrows_arrays() const {
    return exceeds_scale || scale > kLargestUsefulScale;
}

std::optional<Datum> Formula::constant() const {
    if (!IsA(source, Const) || castNode(Const, source)->constisnull)
        return std::nullopt;
    return castNode(Const, source)->constvalue;
}

Formula* build_formula(Expr* expression, const IndexColumns& columns, Use use) RAISES {
    return Builder(columns).build(expression, use);
}

void prepare(Formula& formula, const IndexColumns& columns) RAISES {
    const auto prepare_one = [&](Formula& part) {
        if (part.state != nullptr)
            return;
        part.state = ExecInitExpr(part.source, nullptr);
        if (const auto steps = find_steps(columns, part); steps && steps->call != &part)
            const_cast<Formula*>(steps->call)->state = ExecInitExpr(steps->call->source, nullptr);
    };
    prepare_one(formula);
    for_each_evaluated_part(formula, prepare_one);
}

}  // namespace omega::pg
