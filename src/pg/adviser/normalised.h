// pg_stat_statements puts a parameter in the place of each constant, which does not always leave
// valid SQL. This mends such a text, token by token:
//
//     interval $1                                          becomes  $1::interval
//     extract($1 FROM at)                                           extract(epoch FROM at)
//     SELECT date_trunc($1, at) GROUP BY date_trunc('week', at)     'week' in both places
//
// The result is only planned, so it need only name the same columns in the same ways.
#pragma once

#include "pg/postgres_api.h"

namespace omega::pg::adviser {

// A parameter that has nothing to take its type from becomes text, as in "sum(CASE WHEN a THEN $1
// ELSE $2 END)". With `guess_numbers`, those that look like numbers become 1.
const char* mended(const char* text, bool guess_numbers);

}  // namespace omega::pg::adviser
