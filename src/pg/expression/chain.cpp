#include "pg/expression/chain.h"

#include "pg/expression/calendar.h"
#include "pg/types/numeric.h"

namespace omega::pg {
namespace {

using Kind = Formula::Kind;

// Every link is evaluated at each probe, and so is every chain of a formula.
constexpr int kMostLinks = 12;
constexpr int kMostChains = 16;

bool may_vary_at(Shape shape, int place, int arguments) {
    switch (shape) {
        case Shape::Unknown:
            return false;
        case Shape::Sum:
        case Shape::Difference:
        case Shape::Product:
        case Shape::Inequality:
        case Shape::Equality:
            return true;
        case Shape::Truncation:
        case Shape::Binning:
        case Shape::Extraction:
            return place == 1;
        case Shape::ToLocalTime:
        case Shape::ToInstant:
            return place == arguments - 1;
        default:
            return place == 0;
    }
}

bool can_be_probed(const Column& column) {
    const Oid type = column.value_type;
    if (column.type != type || column.fallback != nullptr || column.code_function != nullptr ||
        !column.mapping->keeps_order(column))
        return false;
    return type == NUMERICOID ? scale_of_units(column).has_value()
                              : integer_bits(type) > 0 || is_float_type(type) ||
                                    is_timestamp_type(type) || type == DATEOID;
}

// A unit or a format that is a parameter may turn out either way.
bool is_known_to_show_microseconds(const Formula& call) RAISES {
    const Shape shape = call.function->shape;
    if (shape == Shape::Formatting) {
        const std::optional<Datum> format = call.arguments[1]->constant();
        return format && period_of_format(*format) == 1;
    }
    const std::optional<Datum> unit =
        shape == Shape::Extraction ? call.arguments[0]->constant() : std::nullopt;
    if (!unit)
        return false;
    const CalendarField* const field = calendar_field(*unit);
    return field == nullptr || field->length < USECS_PER_MINUTE;
}

bool cannot_fail(const Formula* argument) {
    const Expr* const source = argument->source;
    return IsA(source, Const) ||
           (IsA(source, Param) &&
            reinterpret_cast<const Param*>(source)->paramkind == PARAM_EXTERN);
}

class BucketChains {
public:
    explicit BucketChains(const IndexColumns& columns) : columns_(columns) {}

    // A chain's arguments are evaluated before it can be asked about ranges, and that must raise no
    // error that the formula itself would not. So below a node that may skip an argument, as CASE
    // does, a chain is used only if its arguments cannot fail.
    bool add(const Formula& formula, bool may_be_skipped) RAISES {
        check_stack_depth();
        if (!formula.varies)
            return true;
        const std::optional<Chain> chain = chain_of(formula, columns_);
        if (chain && !chain->links.empty() && makes_buckets(chain->links.back(), formula.type) &&
            !is_known_to_show_microseconds(formula) &&
            (!may_be_skipped || std::ranges::all_of(chain->arguments, cannot_fail))) {
            if (count_ == kMostChains)
                return false;
            chains_[count_++] = *chain;
            return true;
        }
        may_be_skipped |= formula.kind != Kind::Call && formula.arguments.size() > 1;
        return !formula.arguments.empty() &&
               std::ranges::all_of(formula.arguments,
                                   [&](const Formula* each) { return add(*each, may_be_skipped); });
    }

    std::span<Chain> chains() const RAISES {
        const std::span copy = palloc_span<Chain>(count_);
        std::copy_n(chains_.begin(), count_, copy.begin());
        return copy;
    }

private:
    const IndexColumns& columns_;
    std::array<Chain, kMostChains> chains_{};
    int count_ = 0;
};

}  // namespace

std::optional<Link> link_of(const Formula& formula) {
    if (formula.kind != Kind::Call ||
        std::ranges::count_if(formula.arguments, &Formula::varies) != 1)
        return std::nullopt;
    const auto place = static_cast<int>(std::ranges::find_if(formula.arguments, &Formula::varies) -
                                        formula.arguments.begin());
    if (!may_vary_at(formula.function->shape, place, static_cast<int>(formula.arguments.size())))
        return std::nullopt;
    return Link{formula.function, place};
}

std::optional<Chain> chain_of(const Formula& formula, const IndexColumns& columns) RAISES {
    int links = 0;
    int arguments = 0;
    const Formula* inner = &formula;
    for (std::optional<Link> link; links < kMostLinks && (link = link_of(*inner)); ++links) {
        arguments += static_cast<int>(inner->arguments.size()) - 1;
        inner = inner->arguments[link->place];
    }
    if (inner->kind != Kind::Column || inner->type != columns[inner->column].value_type ||
        !can_be_probed(columns[inner->column]))
        return std::nullopt;

    const Chain chain{inner->column, palloc_span<Link>(links), palloc_span<Formula*>(arguments)};
    for (const Formula* call = &formula; call != inner;) {
        const Link link = chain.links[--links] = link_of(*call).value_or(Link{});
        for (int place = static_cast<int>(call->arguments.size()) - 1; place >= 0; --place) {
            if (place != link.place)
                chain.arguments[--arguments] = call->arguments[place];
        }
        call = call->arguments[link.place];
    }
    return chain;
}

bool makes_buckets(const Link& link, Oid result_type) {
    switch (link.function->shape) {
        case Shape::Rounding:
        case Shape::Inequality:
        case Shape::Equality:
        case Shape::Histogram:
        case Shape::Day:
        case Shape::Truncation:
        case Shape::Binning:
        case Shape::Extraction:
        case Shape::Formatting:
            return true;
        case Shape::Quotient:
            return integer_bits(result_type) > 0;
        default:
            return false;
    }
}

// A column of dates or of int2 has so few values that it is cheaper to remember each.
std::span<Chain> chains_for_buckets(const Formula& formula, const IndexColumns& columns) RAISES {
    if (!std::has_single_bit(formula.columns))
        return {};
    const Oid type = columns[std::countr_zero(formula.columns)].value_type;
    BucketChains found(columns);
    return type != DATEOID && type != INT2OID && found.add(formula, false) ? found.chains()
                                                                           : std::span<Chain>();
}

}  // namespace omega::pg
