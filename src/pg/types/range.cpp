// Ranges and multiranges, as (lower, upper). A multirange is the range that just covers it.
//
// A bound is a cut in the order of the subtype: just before its value, as in "[1" and "1)", or just
// after it, as in "(1" and "1]". The code is the value's, and the mark says "after". No bound at
// all is the outermost code, marked. An empty range stands apart.
#include <cstring>

#include "pg/types/scalar.h"
#include "pg/types/shape.h"

extern "C" {
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
}

namespace omega::pg {
namespace {

constexpr std::array<End, 2> kEnds{kLow, kHigh};
constexpr std::array<Code, 2> kUnbounded{0, kMaxCode};
// The code of every bound whose subtype has no mapping.
constexpr Code kAnyValue = kSignBit;

// The outer bounds of a range, a multirange, or one element taken as a range.
class Extent {
public:
    Extent(const Column& column, Oid kind, Datum value) {
        if (kind == ANYELEMENTOID) {
            bounds_ = {{{value, false, true, true}, {value, false, true, false}}};
        } else if (kind == ANYRANGEOID) {
            bool empty = false;
            range_deserialize(column.range_type, static_cast<const RangeType*>(unpack(value)),
                              &bounds_[kLow], &bounds_[kHigh], &empty);
            pieces_ = empty ? 0 : 1;
        } else {
            read_multirange(column, static_cast<const MultirangeType*>(unpack(value)));
        }
    }
    Extent(const Extent&) = delete;
    Extent& operator=(const Extent&) = delete;

    bool empty() const { return pieces_ == 0; }
    bool has_gaps() const { return pieces_ > 1; }
    const RangeBound& operator[](End end) const { return bounds_[end]; }

private:
    // Most values are stored with a one-byte header, and need not be allocated to get a full one.
    const void* unpack(Datum value) {
        const varlena* stored = detoast_packed(value);
        if (!VARATT_IS_SHORT(stored))
            return stored;
        const std::size_t length = VARSIZE_ANY_EXHDR(stored);
        SET_VARSIZE(unpacked_.data(), VARHDRSZ + length);
        std::memcpy(unpacked_.data() + VARHDRSZ, VARDATA_ANY(stored), length);
        return unpacked_.data();
    }

    void read_multirange(const Column& column, const MultirangeType* multirange) {
        pieces_ = multirange->rangeCount;
        if (empty())
            return;
        RangeBound inner;
        multirange_get_bounds(column.range_type, multirange, 0, &bounds_[kLow], &inner);
        multirange_get_bounds(column.range_type, multirange, pieces_ - 1, &inner, &bounds_[kHigh]);
    }

    alignas(MAXIMUM_ALIGNOF) std::array<char, VARHDRSZ + VARATT_SHORT_MAX> unpacked_;
    std::array<RangeBound, 2> bounds_{};  // may point into unpacked_
    uint32 pieces_ = 1;
};

bool cuts_after(const RangeBound& bound) {
    return bound.inclusive != bound.lower;
}

// An infinite timestamp has the outermost code and either mark, so it must make way for "no bound".
// The code beside it is free. For other subtypes it may not be, which costs a recheck there. The
// built-in discrete ranges stay as they are: at an outermost code they have no use for the mark.
Code off_the_ends(const Column& column, Code code) {
    return column.half_open ? code : std::clamp<Code>(code, 1, kMaxCode - 1);
}

Code back_to_the_ends(const Column& column, Code code) {
    if (column.half_open)
        return code;
    return code == 1 ? 0 : code + (code == kMaxCode - 1 ? 1 : 0);
}

Code code_of_bound(const Column& column, const RangeBound& bound) {
    if (bound.infinite)
        return kUnbounded[bound.lower ? kLow : kHigh];
    if (column.bound_mapping == nullptr)
        return kAnyValue;
    return off_the_ends(column, column.bound_mapping->code(column, bound.val));
}

Position position_of_value(const Column& column, const RangeBound& bound) {
    if (bound.infinite || column.bound_mapping == nullptr)
        return Position::at(code_of_bound(column, bound), false);
    const Position position = column.bound_mapping->locate(column, column.bound_type, bound.val);
    const CodeInterval tied = position.tied();
    return {off_the_ends(column, tied.low), off_the_ends(column, tied.high),
            position.exact() && tied.low > 1 && tied.high < kMaxCode - 1};
}

// The stored cuts that compare so with the cut of `bound`.
CodeMatches compare_cuts(const Column& column, Comparison comparison, const RangeBound& bound) {
    const Position position = position_of_value(column, bound);
    if (!position.exact())
        return position.matches(comparison);

    // At the same value, a stored cut is the argument's or lies on its other side.
    const bool argument_after = cuts_after(bound);
    const auto holds = [&](bool stored_after) {
        const Position side = Position::at(argument_after ? 1 : 0);
        return side.matches(comparison).sure.contains(stored_after ? 1 : 0);
    };
    // daterange leaves an infinite bound as it was written.
    const bool always_before = column.half_open && !(column.bound_type == DATEOID &&
                                                     DATE_NOT_FINITE(DatumGetDateADT(bound.val)));
    const bool before = holds(false);
    const bool after = always_before ? before : holds(true);

    const CodeMatches doubtful =
        Position(position.tied().low, position.tied().high, false).matches(comparison);
    return {before || after ? doubtful.possible : doubtful.sure,
            before && after ? doubtful.possible : doubtful.sure};
}

// A range holds nothing at its cuts, so a lower and an upper cut that coincide share no value.
Comparison comparison_of_cuts(EndTest test) {
    if (test.stored == test.argument)
        return test.comparison;
    switch (test.comparison) {
        case Comparison::Less:
            return Comparison::LessOrEqual;
        case Comparison::LessOrEqual:
            return Comparison::Less;
        case Comparison::GreaterOrEqual:
            return Comparison::Greater;
        default:
            return Comparison::GreaterOrEqual;
    }
}

CornerQuery place(const Column& column, Placement placement, const Extent& argument) {
    CornerQuery query(column.first_dimension, column.dimensions);
    for (const EndTest test : end_tests(placement)) {
        query.require(test.stored,
                      compare_cuts(column, comparison_of_cuts(test), argument[test.argument]));
    }
    return query;
}

void add_adjacent(const Column& column, const Extent& argument, Disjunction& alternatives) {
    // A user's canonical function may find nothing between two cuts, however far apart they are.
    const bool across_gaps =
        !column.half_open && OidIsValid(column.range_type->rng_canonical_finfo.fn_oid);
    for (const End end : kEnds) {
        CornerQuery query(column.first_dimension, column.dimensions);
        if (across_gaps) {
            query = place(column, end == kLow ? Placement::After : Placement::Before, argument);
            query.doubt();
        } else {
            const RangeBound& facing = argument[end == kLow ? kHigh : kLow];
            query.require(end, compare_cuts(column, Comparison::Equal, facing));
        }
        alternatives.emplace_back(query.conditions(Match::No));
    }
}

// Every range contains the empty one, which has no other relation to any but itself.
void add_for_empty(const Column& column, Placement placement, Disjunction& alternatives) {
    CornerQuery query(column.first_dimension, column.dimensions);
    if (placement == Placement::Within || placement == Placement::Same)
        query.require(kLow, {});
    else if (placement != Placement::Contains)
        return;
    alternatives.emplace_back(query.conditions(Match::Sure));
}

// Whether the outer bounds settle a placement.
bool bounds_decide(Placement placement, bool stored_gaps, bool argument_gaps) {
    if (placement == Placement::Contains)
        return !stored_gaps;
    if (placement == Placement::Within)
        return !argument_gaps;
    return is_positional(placement) || !(stored_gaps || argument_gaps);
}

// A subtype's codes are of use only if the range sorts by the subtype's default order.
void find_bound_mapping(Column& column) {
    const TypeCacheEntry* subtype = pg_call([&] {
        return lookup_type_cache(getBaseType(column.range_type->rngelemtype->type_id),
                                 TYPECACHE_BTREE_OPFAMILY | TYPECACHE_CMP_PROC);
    });
    if (subtype->cmp_proc != column.range_type->rng_cmp_proc_finfo.fn_oid)
        return;
    column.bound_type = subtype->btree_opintype;
    for (const auto lookup :
         {integer_mapping, float_mapping, datetime_mapping, abbreviated_mapping}) {
        const ScalarMapping* mapping = lookup(column.bound_type);
        if (mapping != nullptr && mapping->ordered())
            column.bound_mapping = mapping;
    }
}

class RangeMapping final : public ShapeMapping {
public:
    void prepare(Column& column) const override {
        column.dimensions = 2;
        column.range_type = pg_call([&] {
            const Oid type = column.value_type;
            return lookup_type_cache(column.type == ANYRANGEOID ? type : get_multirange_range(type),
                                     TYPECACHE_RANGE_INFO);
        });
        find_bound_mapping(column);

        const Oid type = column.range_type->type_id;
        column.half_open = type == INT4RANGEOID || type == INT8RANGEOID || type == DATERANGEOID;
        column.returnable = column.type == ANYRANGEOID &&
                            (column.half_open || type == TSRANGEOID || type == TSTZRANGEOID);
    }

    void encode(const Column& column, Datum value, Entry& entry) const override {
        const Extent extent(column, column.type, value);
        if (extent.empty()) {
            set_apart(column, entry);
            return;
        }
        for (const End end : kEnds) {
            entry.set_code(column.first_dimension + end, code_of_bound(column, extent[end]),
                           extent[end].infinite || cuts_after(extent[end]));
        }
    }

    // range_serialize() would compare the bounds through fmgr for every row. The layout is fixed:
    // the header, the bounds that there are, and a byte of flags.
    Datum decode(const Column& column, const Entry& entry) const override {
        auto* range =
            static_cast<RangeType*>(host_allocate(sizeof(RangeType) + 2 * sizeof(int64) + 1));
        range->rangetypid = column.range_type->type_id;
        char* next = reinterpret_cast<char*>(range + 1);
        const int flags = entry.is_apart(column.first_dimension)
                              ? RANGE_EMPTY
                              : write_bounds(column, entry, next);
        *next++ = static_cast<char>(flags);
        SET_VARSIZE(range, next - reinterpret_cast<char*>(range));
        return PointerGetDatum(range);
    }

    bool serves(Operator op) const override {
        if (op.strategy == RANGESTRAT_CONTAINS_ELEM)
            return op.argument_type == ANYELEMENTOID;
        return (op.argument_type == ANYRANGEOID || op.argument_type == ANYMULTIRANGEOID) &&
               (op.strategy == RANGESTRAT_EQ ||
                (op.strategy >= RANGESTRAT_BEFORE && op.strategy <= RANGESTRAT_CONTAINED_BY));
    }

    bool settles(const Column& column, Operator op) const override {
        return column.returnable && op.argument_type != ANYMULTIRANGEOID &&
               op.strategy != RANGESTRAT_EQ && op.strategy != RANGESTRAT_ADJACENT;
    }

    // The two zeros of a float are one lower bound, and leave the order to the upper ones.
    Tie tie(Code code) const override {
        const bool could_be_zero = code == kSignBit || code == kSignBit >> 32;
        return {could_be_zero ? code - 1 : code, false};
    }

    const char* show(const Column& column, Code code) const RAISES override {
        if (code == kUnbounded[kLow] || code == kUnbounded[kHigh])
            return "unbounded";
        if (column.bound_mapping == nullptr)
            return "any value";
        return column.bound_mapping->show(column, back_to_the_ends(column, code));
    }
    double measure(const Column& column, Code code) const RAISES override {
        if (code == kUnbounded[kLow] || code == kUnbounded[kHigh])
            return code == kUnbounded[kLow] ? -HUGE_VAL : HUGE_VAL;
        if (column.bound_mapping == nullptr)
            return 0;
        return column.bound_mapping->measure(column, back_to_the_ends(column, code));
    }
    const char* dimension_name(const Column& /*column*/, int dimension) const override {
        return dimension == kLow ? "lower" : "upper";
    }

private:
    // Advances `next`, and returns the range's flags.
    static int write_bounds(const Column& column, const Entry& entry, char*& next) {
        const int16 length = column.range_type->rngelemtype->typlen;
        int flags = 0;
        for (const End end : kEnds) {
            const Code code = entry.codes[column.first_dimension + end];
            const bool marked = entry.is_marked(column.first_dimension + end);
            if (marked && code == kUnbounded[end]) {
                flags |= end == kLow ? RANGE_LB_INF : RANGE_UB_INF;
                continue;
            }
            if (marked == (end == kHigh))
                flags |= end == kLow ? RANGE_LB_INC : RANGE_UB_INC;
            const Datum value = column.bound_mapping->value(column, back_to_the_ends(column, code));
            if (length == sizeof(int64))
                *reinterpret_cast<int64*>(next) = DatumGetInt64(value);
            else
                *reinterpret_cast<int32*>(next) = DatumGetInt32(value);
            next += length;
        }
        return flags;
    }

    void add_alternatives(const Column& column, Operator op, Datum argument,
                          Disjunction& alternatives) const override {
        const Extent extent(column, op.argument_type, argument);
        if (op.strategy == RANGESTRAT_ADJACENT) {
            if (!extent.empty())
                add_adjacent(column, extent, alternatives);
            return;
        }
        const Placement placement = placement_of(op.strategy);
        if (extent.empty()) {
            add_for_empty(column, placement, alternatives);
            return;
        }
        CornerQuery query = place(column, placement, extent);
        if (!bounds_decide(placement, column.type == ANYMULTIRANGEOID, extent.has_gaps()))
            query.doubt();
        alternatives.emplace_back(
            query.conditions(placement == Placement::Within ? Match::Sure : Match::No));
    }
};

constexpr RangeMapping kRange;

const Mapping* range_mapping(Oid type) {
    return type == ANYRANGEOID || type == ANYMULTIRANGEOID ? &kRange : nullptr;
}

}  // namespace
}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(range, range_mapping)
