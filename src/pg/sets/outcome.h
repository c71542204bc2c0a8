// A test of a column's elements as a predicate on entries.
#pragma once

#include "pg/sets/set_column.h"
#include "pg/sets/set_test.h"

namespace omega::pg {

// The entries for which the test's expression is true, or else false. With `or_unknown`, also those
// for which it is NULL. Scratch memory comes from the current context, which the caller resets.
Predicate where_test_is(bool truth, bool or_unknown, SetColumn& sets, const SetTest& test,
                        NullableDatum argument);

// The same for each type, where the test is not unknown and without regard to `is_negated`. Only
// HasMember is asked about an argument that is NULL.
Predicate where_array_test_is(bool truth, SetColumn& sets, const SetTest& test,
                              NullableDatum argument);
Predicate where_json_test_is(bool truth, SetColumn& sets, const SetTest& test, Datum argument);
Predicate where_words_match(bool truth, SetColumn& sets, Datum argument);

// What those are made of.
Predicate no_entry();
Predicate having(ElementCondition condition);
Predicate without_null(Predicate predicate, const SetColumn& sets);
// Makes a maybe of every match.
void doubt_matches(Predicate& predicate, const SetColumn& sets);

}  // namespace omega::pg
