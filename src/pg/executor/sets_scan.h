// "Omega Sets": gives each partial group to the grouping sets that it counts for.
//
//     Finalize Aggregate      a plain one, by the number of the set and all the keys
//       Omega Sets
//         Omega Aggregate     perhaps below an Append, a Gather or joins
//
// A group by (a, b) becomes a row for each of (a, b), (a) and (), with NULL for the keys that the
// set lacks. The row also has the set's number and the value of each GROUPING(). In the end, each
// set without keys gets a row of NULL states, so that it has a result even if nothing matched.
#pragma once

#include "pg/executor/custom_scan.h"

namespace omega::pg {

inline constexpr const char* kSetsScanName = "Omega Sets";

// Its custom_private is a list of SetPlans' lists.
extern const CustomScanMethods kSetsScanMethods;

struct SetPlan {
    // What an output can be, beside a constant of at least 0.
    static constexpr int kSame = -1;  // as the child's column of the same number
    static constexpr int kNull = -2;

    // The grouping whose rows it takes, beside those that have all the keys. A row's grouping is
    // the child's last column. If this is 0, the child has no such column.
    int grouping;
    bool has_keys;
    List* outputs;  // of integers

    List* as_list() const RAISES {
        return lcons_int(grouping, lcons_int(has_keys ? 1 : 0, list_copy(outputs)));
    }
    static SetPlan read(const List* list) RAISES {
        return {linitial_int(list), lsecond_int(list) != 0, list_copy_tail(list, 2)};
    }
};

}  // namespace omega::pg
