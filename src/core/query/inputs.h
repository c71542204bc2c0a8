// The input of one aggregate for one chunk of rows: each row's value and group, and whether the row
// is wanted.
#pragma once

#include "core/query/groups.h"

namespace omega {

// Without keys, all rows are in this group.
inline constexpr GroupNumber kOnlyGroup = 1;

struct Inputs {
    Values values;
    Flags wanted;               // null for all rows
    const GroupNumber* groups;  // null if there is no key; each is below `end`
    GroupNumber end;
    int rows;

    // Calls step(group, value) for each wanted row that is in a group, and is not NULL.
    template <typename Step>
    void for_each(Step step) const {
        const Inputs all = *this;
        for (int row = 0; row < all.rows; ++row) {
            const GroupNumber group = all.groups != nullptr ? all.groups[row] : kOnlyGroup;
            if (group != kNoGroup && (all.wanted == nullptr || all.wanted[row] != 0) &&
                !all.values.is_null(row))
                step(group, all.values.data[row]);
        }
    }
};

}  // namespace omega
