// The units that date_trunc() and extract() take, and the fields that to_char() shows.
#pragma once

#include <cstdint>

#include "pg/postgres_api.h"

namespace omega::pg {

// Times are in microseconds.
struct CalendarField {
    int code;             // as DecodeUnits() or DecodeSpecial() gives it
    std::int64_t length;  // roughly, of the period for which the field keeps a value
    bool truncates;       // whether date_trunc() takes it

    // For a field that comes round, as the hour does: how many values extract() gives, and a time
    // that is too short for it to start again and get back to where it was. Otherwise both are 0.
    int values = 0;
    std::int64_t half_cycle = 0;

    bool comes_round() const { return values > 0; }
    bool is_epoch() const;
};

// The field that a text names in any of its spellings, or null.
const CalendarField* calendar_field(Datum name) RAISES;

// A period of local time, at most a day, within which to_char() shows the same under this format.
std::int64_t period_of_format(Datum format) RAISES;

}  // namespace omega::pg
