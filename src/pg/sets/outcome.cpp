#include "pg/sets/outcome.h"

namespace omega::pg {
namespace {

Predicate where_known_to_be(bool truth, SetColumn& sets, const SetTest& test,
                            NullableDatum argument) {
    if (argument.isnull && test.kind != SetTest::Kind::HasMember)
        return no_entry();
    if (test.set_kind() == SetKind::Array)
        return where_array_test_is(truth, sets, test, argument);
    return test.set_kind() == SetKind::Json ? where_json_test_is(truth, sets, test, argument.value)
                                            : where_words_match(truth, sets, argument.value);
}

}  // namespace

// "True or unknown" is the opposite of false, and "false or unknown" of true.
Predicate where_test_is(bool truth, bool or_unknown, SetColumn& sets, const SetTest& test,
                        NullableDatum argument) {
    truth = truth != test.is_negated;
    return or_unknown ? where_known_to_be(!truth, sets, test, argument).negation()
                      : where_known_to_be(truth, sets, test, argument);
}

Predicate no_entry() {
    Predicate predicate;
    predicate.require_any({});
    return predicate;
}

Predicate having(ElementCondition condition) {
    Predicate predicate;
    predicate.require_elements(std::move(condition));
    return predicate;
}

// Most predicates want some element, which a NULL does not have. Those need not read its flag.
Predicate without_null(Predicate predicate, const SetColumn& sets) {
    Entry null;
    null.set_null(sets.dimension());
    if (predicate.match(null) != Match::No)
        predicate.require(Condition::is_not_null(sets.dimension()));
    return predicate;
}

void doubt_matches(Predicate& predicate, const SetColumn& sets) {
    predicate.require({sets.dimension(), CodeSet(kAllCodes), {}, Match::Maybe, Match::Maybe});
}

}  // namespace omega::pg
