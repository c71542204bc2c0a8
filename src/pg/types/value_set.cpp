#include "pg/types/value_set.h"

#include <algorithm>

#include "pg/boundary.h"

extern "C" {
#include "access/stratnum.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {

ValueSet::ValueSet(Oid op, Oid collation, std::span<const Datum> elements) : collation_(collation) {
    constexpr std::size_t kFewElements = 8;
    elements_.reserve(elements.size());
    for (const Datum element : elements)
        elements_.push_back({element, 0});
    pg_call([&] {
        fmgr_info(get_opcode(op), &operator_);
        if (elements.size() > kFewElements)
            lookup_ = try_sorting(op)   ? Lookup::Sorted
                      : try_hashing(op) ? Lookup::Hashed
                                        : Lookup::Linear;
    });
}

// Sorting comes first because it cannot fail, as hashing a range or an array can. It is not used
// across types: local times are not in the order of their instants where the clocks change.
bool ValueSet::try_sorting(Oid op) RAISES {
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    op_input_types(op, &left, &right);
    const List* const families = get_mergejoin_opfamilies(op);
    if (left != right || families == NIL)
        return false;
    const Oid less = get_opfamily_member(linitial_oid(families), left, left, BTLessStrategyNumber);
    if (!OidIsValid(less))
        return false;

    order_.ssup_cxt = CurrentMemoryContext;
    order_.ssup_collation = collation_;
    PrepareSortSupportFromOrderingOp(less, &order_);
    qsort_interruptible(
        elements_.data(), elements_.size(), sizeof(Element),
        [](const void* a, const void* b, void* support) {
            return ApplySortComparator(static_cast<const Element*>(a)->value, false,
                                       static_cast<const Element*>(b)->value, false,
                                       static_cast<SortSupport>(support));
        },
        &order_);
    return true;
}

bool ValueSet::try_hashing(Oid op) RAISES {
    RegProcedure left = InvalidOid;
    RegProcedure right = InvalidOid;
    if (!get_op_hash_functions(op, &left, &right))
        return false;
    fmgr_info(right, &hash_);
    for (Element& element : elements_)
        element.hash = DatumGetUInt32(FunctionCall1Coll(&hash_, collation_, element.value));
    std::ranges::sort(elements_, {}, &Element::hash);
    fmgr_info(left, &hash_);
    return true;
}

bool ValueSet::holds(Datum value, const Element& element) RAISES {
    LOCAL_FCINFO(call, 2);
    InitFunctionCallInfoData(*call, &operator_, 2, collation_, nullptr, nullptr);
    call->args[0] = {value, false};
    call->args[1] = {element.value, false};
    const Datum result = FunctionCallInvoke(call);
    return !call->isnull && DatumGetBool(result);
}

bool ValueSet::has_match(Datum value) RAISES {
    std::span<const Element> candidates = elements_;
    if (lookup_ == Lookup::Sorted) {
        const auto first = std::ranges::partition_point(candidates, [&](const Element& element) {
            return ApplySortComparator(element.value, false, value, false, &order_) < 0;
        });
        return first != candidates.end() && holds(value, *first);
    }
    if (lookup_ == Lookup::Hashed) {
        const uint32 hash = DatumGetUInt32(FunctionCall1Coll(&hash_, collation_, value));
        candidates = {std::ranges::lower_bound(candidates, hash, {}, &Element::hash),
                      std::ranges::upper_bound(candidates, hash, {}, &Element::hash)};
    }
    return std::ranges::any_of(candidates, [&](const Element& each) { return holds(value, each); });
}

}  // namespace omega::pg
