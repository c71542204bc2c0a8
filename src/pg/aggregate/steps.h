// Functions that are constant over runs of their column's values, such as date_trunc().
#pragma once

#include <optional>

#include "pg/types/schema.h"

namespace omega::pg {

struct Steps {
    Expr* call;
    int column;
    std::uint64_t longest;  // a result may come round again after this, as an hour of the day does
    bool in_local_time;

    // Whether the function, if it has the same result at both of these values, has it all between.
    bool has_no_step_back(std::int64_t low, std::int64_t high) const;
};

// Such a call that is the expression, or is the only way in which the expression depends on the row
// and is sure to be evaluated. Raises errors as PostgreSQL does.
std::optional<Steps> find_steps(const Schema& schema, Expr* expression);

}  // namespace omega::pg
