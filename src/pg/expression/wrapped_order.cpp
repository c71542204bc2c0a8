#include "pg/expression/wrapped_order.h"

#include "pg/expression/settled_link.h"

namespace omega::pg {

// NaN sorts last, and stays NaN. So nothing reverses the order of a column that can hold it.
std::optional<WrappedOrder> wrapped_order(Expr* expression, const IndexColumns& columns) RAISES {
    const std::optional<Chain> chain =
        chain_of(*build_formula(expression, columns, Use::Number), columns);
    if (!chain)
        return std::nullopt;
    const std::span values = palloc_span<NullableDatum>(static_cast<int>(chain->arguments.size()));
    std::ranges::transform(chain->arguments, values.begin(), [](const Formula* argument) {
        return NullableDatum{argument->constant().value_or(0), !argument->constant()};
    });

    std::span<const NullableDatum> rest = values;
    WrappedOrder order{chain->column, false};
    for (const Link& link : chain->links) {
        const SettledLink* const settled = SettledLink::settle(link, rest);
        const std::optional<Trend> trend = settled != nullptr ? settled->trend() : std::nullopt;
        if (!trend || (trend == Trend::Falls && !is_integer_type(columns[order.column].value_type)))
            return std::nullopt;
        order.reversed ^= trend == Trend::Falls;
    }
    return order;
}

}  // namespace omega::pg
