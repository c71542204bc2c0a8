// Functions that are constant over runs of their column's values, such as date_trunc().
#pragma once

#include <optional>

#include "core/query/memo.h"
#include "pg/expression/formula.h"

namespace omega::pg {

struct Steps {
    const Formula* call;
    int column;
    std::uint64_t longest;  // a result may come round again after this, as an hour of the day does
    std::int64_t grain;     // the result changes only at multiples of this; 0 if that is not known
    bool in_local_time;

    // As for a RowFunction.
    bool is_constant_between(std::int64_t low, std::int64_t high) const;
    RowFunction::Run run_around(std::int64_t value) const;
};

// Such a call that is the expression, or is the only way in which the expression depends on the row
// and is sure to be evaluated.
std::optional<Steps> find_steps(const IndexColumns& columns, const Formula& formula) RAISES;

}  // namespace omega::pg
