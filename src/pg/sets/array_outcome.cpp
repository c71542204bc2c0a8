// The tests of arrays. None of them cares for dimensions, order or repeats, and for none does a
// NULL equal anything.
#include "pg/sets/outcome.h"
#include "pg/types/image.h"
#include "pg/types/scan_key.h"

extern "C" {
#include "catalog/pg_opfamily_d.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg {
namespace {

std::int64_t integer_of_length(Datum value, int length) {
    if (length == sizeof(int16))
        return DatumGetInt16(value);
    return length == sizeof(int32) ? DatumGetInt32(value) : DatumGetInt64(value);
}

// Finds the elements that equal some values, by the equality that a test uses.
class Members {
public:
    Members(SetColumn& sets, const SetTest& test) : sets_(sets), equality_(test.equality) {
        pg_call([&] {
            const Oid type = sets.elements().type;
            by_bytes_ = compares_bytes(test, type);
            if (!OidIsValid(equality_))
                equality_ = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
            else if (!by_bytes_ && op_in_opfamily(equality_, INTEGER_BTREE_FAM_OID))
                integer_length_ = get_typlen(exprType(reinterpret_cast<Node*>(test.argument)));
        });
    }

    ElementCodes equal_to(std::span<const Datum> values) const {
        ElementCodes codes;
        if (!by_bytes_ && integer_length_ == 0) {
            sets_.find_equal(equality_, values, codes);
            return codes;
        }
        for (const Datum value : values) {
            if (INTERRUPTS_PENDING_CONDITION())
                pg_call([] { CHECK_FOR_INTERRUPTS(); });
            if (const std::optional<Datum> own = as_element(value))
                sets_.find(image_of(sets_.elements(), *own), codes);
        }
        return codes;
    }

private:
    // Nothing for an integer that the elements' type cannot hold.
    std::optional<Datum> as_element(Datum value) const {
        if (integer_length_ == 0)
            return value;
        const std::int64_t wide = integer_of_length(value, integer_length_);
        return integer_of_length(Int64GetDatum(wide), sets_.elements().length) == wide
                   ? std::optional(Int64GetDatum(wide))
                   : std::nullopt;
    }

    SetColumn& sets_;
    Oid equality_;
    bool by_bytes_ = false;
    int integer_length_ = 0;  // of the values, if they are integers of another length
};

// If no element is equal, a NULL on either side makes the test unknown. But an empty array has no
// element to compare.
Predicate where_any_is(bool truth, const Members& members, int dimension, NullableDatum value) {
    Predicate found =
        value.isnull ? no_entry() : having(members.equal_to({&value.value, 1}).any_in(dimension));
    if (truth)
        return found;
    ElementCodes unknown;
    unknown.add_certain(value.isnull ? CodeInterval{kTooManyElements, kLastElement}
                                     : CodeInterval{kNullElement, kNullElement});
    Predicate missing = found.negation();
    missing.require_elements(unknown.any_in(dimension).negation());
    return missing;
}

Predicate where_operator_holds(const Members& members, const SetColumn& sets, SetTest::Kind kind,
                               Arguments others) {
    // Each element that is required takes a pass over the leaf. So many leave few rows to recheck.
    constexpr std::size_t kMostRequired = 64;
    const int dimension = sets.dimension();
    if (kind == SetTest::Kind::Overlaps)
        return having(members.equal_to(others.values).any_in(dimension));
    if (kind == SetTest::Kind::IsWithin)
        return having(members.equal_to(others.values).others_in(dimension).negation());

    if (others.has_null)
        return no_entry();
    Predicate all;
    for (const Datum& value : others.values.first(std::min(kMostRequired, others.values.size())))
        all.require_elements(members.equal_to({&value, 1}).any_in(dimension));
    if (others.values.size() > kMostRequired)
        doubt_matches(all, sets);
    return all;
}

}  // namespace

Predicate where_array_test_is(bool truth, SetColumn& sets, const SetTest& test,
                              NullableDatum argument) {
    const Members members(sets, test);
    if (test.kind == SetTest::Kind::HasMember)
        return without_null(where_any_is(truth, members, sets.dimension(), argument), sets);
    const Predicate holds = where_operator_holds(members, sets, test.kind, elements_of(argument));
    return without_null(truth ? holds : holds.negation(), sets);
}

}  // namespace omega::pg
