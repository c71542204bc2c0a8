// Expressions that only the host can evaluate, such as lower(source). A call on the host is slow,
// so a result is remembered and given to later rows that are sure to have the same one.
#pragma once

#include <span>

#include "core/query/run_finder.h"
#include "core/query/values.h"

namespace omega {

// The host's side of such an expression.
class RowFunction : public HostObject {
public:
    struct Result {
        std::int64_t value = 0;
        bool null = false;
        bool fits = true;  // or else the row is set aside
        std::uint8_t decimals = 0;

        bool operator==(const Result&) const = default;
    };

    virtual ~RowFunction() = default;
    virtual Result evaluate(int row) = 0;
};

// A function that depends on nothing but `inputs`. It is evaluated once for each combination of
// them that a wanted row has, and so at most once if there are none. Remembering results is wasted
// if the inputs do not repeat. So once some thousands are remembered and few of those have been
// used again, most rows are evaluated without a look at the earlier ones.
ExpressionPtr make_memo(Vector<ExpressionPtr> inputs, std::unique_ptr<RowFunction> function);

// A function of one input that is constant over long runs, as the day of a timestamp is. It is
// evaluated for the first wanted row of each run, and of NULL. `runs` is asked nothing before that.
ExpressionPtr make_buckets(ExpressionPtr input, std::unique_ptr<RowFunction> function,
                           std::unique_ptr<Runs> runs);

}  // namespace omega
