// The fields of a timestamp that date_trunc() and extract() are commonly asked for.
#pragma once

#include <cstdint>
#include <string_view>

#include "pg/expression/formula.h"

namespace omega::pg {

inline constexpr std::uint64_t kEndless = UINT64_MAX;

// Times are in microseconds.
struct CalendarField {
    std::string_view name;
    std::int64_t length;    // roughly, of the period for which the field keeps a value
    int values;             // that extract() gives; 0 if they do not come round
    std::uint64_t longest;  // too short for the field to change and then have the same value again
};

// Null unless `name` is a constant that names one.
const CalendarField* calendar_field(const Formula& name) RAISES;

}  // namespace omega::pg
