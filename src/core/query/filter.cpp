#include "core/query/filter.h"

#include <utility>

#include "core/cache.h"
#include "core/kernels.h"

namespace omega {
namespace {

// As that of an ordered search often does.
bool takes_all_codes(const Condition& condition) {
    const std::span<const CodeInterval> sure = condition.sure.intervals();
    return sure.size() == 1 && sure.front() == kAllCodes;
}

void keep_heads(const LeafColumn& column, CodeInterval steps, Mask& slots) {
    const ColumnPacking& packing = column.packing();
    if (steps.low != 0 || steps.high != packing.max_step())
        column.keep_heads(steps.low >> packing.tail_bits, steps.high >> packing.tail_bits, slots);
}

// After keep_heads(). The head at either end decides only if the interval takes all of its tails.
void keep_tails(const LeafColumn& column, CodeInterval steps, Mask& slots) {
    const ColumnPacking& packing = column.packing();
    const Code open_low = (steps.low & packing.tail_mask()) != 0 ? 1 : 0;
    const Code open_high = (steps.high & packing.tail_mask()) != packing.tail_mask() ? 1 : 0;
    if (open_low + open_high == 0)
        return;
    const Code low = steps.low >> packing.tail_bits;
    const Code high = steps.high >> packing.tail_bits;
    if (low == high && column.has_array_of_tails<std::uint8_t>()) {
        column.keep_tails(steps.low & packing.tail_mask(), steps.high & packing.tail_mask(), slots);
        return;
    }
    Mask undecided = slots;
    if (low + open_low + open_high <= high)
        column.keep_heads(high - open_high + 1, low + open_low - 1, undecided);
    const auto is_outside = [steps, column](int slot) {
        return column.step(slot) - steps.low > steps.high - steps.low;
    };
    // A common value at an end of the interval makes many ties.
    if (constexpr int kFew = 10; undecided.count() <= kFew) {
        undecided.for_each_of_few([&](int slot) { slots.clear(slot, is_outside(slot)); });
    } else {
        undecided.keep_if(is_outside);
        slots -= undecided;
    }
}

// Keeps the slots whose step lies in `steps`.
void keep_steps(const LeafColumn& column, CodeInterval steps, Mask& slots) {
    keep_heads(column, steps, slots);
    keep_tails(column, steps, slots);
}

void keep_by_search(const LeafColumn& column, std::span<const CodeInterval> intervals,
                    Mask& slots) {
    slots.keep_if([&](int slot) {
        const Code code = column.code(slot);
        const auto next = std::ranges::partition_point(
            intervals, [&](CodeInterval each) { return each.high < code; });
        return next != intervals.end() && next->low <= code;
    });
}

// Sets a bit for the top bits of each step that is wanted, and keeps the slots whose bit is set.
// That is exact for narrow columns, and for wide ones leaves few slots to search for.
void keep_by_bitmap(const LeafColumn& column, std::span<const CodeInterval> intervals,
                    Mask& slots) {
    constexpr int kMostBits = 14;
    const ColumnPacking& packing = column.packing();
    const int shift = std::max(0, 8 + packing.tail_bits - kMostBits);
    const Code last = packing.max_step() >> shift;
    std::array<std::uint64_t, (1 << kMostBits) / 64> wanted;
    std::fill_n(wanted.begin(), last / 64 + 1, 0);
    for (const CodeInterval codes : intervals) {
        const CodeInterval steps = packing.steps_in(codes);
        for (Code bit = steps.low >> shift; !steps.empty() && bit <= steps.high >> shift;
             bit = (bit | 63) + 1) {
            const Code last_in_word = std::min(bit | 63, steps.high >> shift);
            wanted[bit / 64] |= kMaxCode << bit % 64 & kMaxCode >> (63 - last_in_word % 64);
        }
    }
    slots.keep_if([&](int slot) {
        const Code bit = column.step(slot) >> shift & last;
        return (wanted[bit / 64] >> bit % 64 & 1) != 0;
    });
    if (shift > 0)
        keep_by_search(column, intervals, slots);
}

// Keeps the slots whose code lies in one of `intervals`, which all meet the column's reach.
void keep_codes(const LeafColumn& column, std::span<const CodeInterval> intervals, Mask& slots) {
    if (intervals.size() > kMaxFilterPasses) {
        constexpr std::size_t kIntervalsPerSearch = 8;  // which cost as much to put in a bitmap
        if (intervals.size() > kIntervalsPerSearch * slots.count())
            keep_by_search(column, intervals, slots);
        else
            keep_by_bitmap(column, intervals, slots);
        return;
    }
    Mask found = Mask::none(slots.slots());
    for (const CodeInterval codes : intervals) {
        const CodeInterval steps = column.packing().steps_in(codes);
        if (steps.empty())
            continue;
        if (intervals.size() == 1) {
            keep_steps(column, steps, slots);
            return;
        }
        Mask inside = slots;
        keep_steps(column, steps, inside);
        found |= inside;
    }
    slots = found;
}

void narrow_by_codes(const LeafColumn& column, const Condition& condition, Selection& selection) {
    const CodeInterval reach = column.packing().reach();
    const std::span<const CodeInterval> possible = condition.possible.overlapping(reach);
    const std::span<const CodeInterval> sure = condition.sure.overlapping(reach);
    keep_codes(column, possible, selection.possible);
    selection.sure &= selection.possible;
    if (!std::equal(possible.begin(), possible.end(), sure.begin(), sure.end()))
        keep_codes(column, sure, selection.sure);
}

void narrow(const Leaf& leaf, const Condition& condition, Selection& selection) {
    const LeafColumn column = leaf.column(condition.dimension);
    if (!column.has(ColumnPacking::kHasAbsent)) {
        narrow_by_codes(column, condition, selection);
        return;
    }

    const Selection before = selection;
    const Mask absent = column.flags(ColumnPacking::kHasAbsent);
    const Mask marks = column.flags(ColumnPacking::kHasMarks);
    selection.possible -= absent;
    narrow_by_codes(column, condition, selection);
    const auto admit = [&](const Mask& slots, Match match) {
        if (match != Match::No)
            selection.possible |= slots & before.possible;
        if (match == Match::Sure)
            selection.sure |= slots & before.sure;
    };
    admit(absent - marks, condition.null);
    admit(absent & marks, condition.apart);
}

void narrow(const Leaf& leaf, const ElementCondition& condition, Selection& selection) {
    const ListColumn lists = leaf.lists(condition.dimension);
    const Mask certain = lists.slots_with(condition.certain);
    Mask perhaps = certain;
    if (!condition.doubtful.empty())
        perhaps |= lists.slots_with(condition.doubtful);
    if (condition.wants_none) {
        selection.possible -= certain;
        selection.sure -= perhaps;
    } else {
        selection.possible &= perhaps;
        selection.sure &= certain;
    }
}

// A directory knows nothing of elements.
void narrow(const Directory& /*directory*/, const ElementCondition& /*condition*/,
            Selection& /*selection*/) {}

// Bounds are never sure of anything, so only `possible` is narrowed.
void narrow(const Directory& directory, const Condition& condition, Selection& selection) {
    if (condition.dimension >= directory.dimensions())
        return;
    const int count = directory.count();
    const Code* const lows = directory.lows(condition.dimension);
    const Code* const highs = directory.highs(condition.dimension);
    const std::span<const CodeInterval> intervals = condition.possible.intervals();

    Mask found = Mask::none(count);
    if (intervals.size() == 1 && intervals.front() == kAllCodes) {
        found = selection.possible;  // the kernel would let an empty interval pass too
        found.keep_if([&](int slot) { return lows[slot] <= highs[slot]; });
    } else if (!intervals.empty()) {
        kernels().intervals_meeting(lows, highs, count, intervals.front().low,
                                    intervals.back().high, found.words());
        found &= selection.possible;
        if (intervals.size() > 1) {
            found.keep_if([&](int slot) {
                return !condition.possible.overlapping({lows[slot], highs[slot]}).empty();
            });
        }
    }
    const auto admit = [&](const DimensionMask* flags) {
        (selection.possible - found).for_each([&](int slot) {
            found.set(slot, (flags[slot] & dimension_bit(condition.dimension)) != 0);
        });
    };
    if (condition.null != Match::No)
        admit(directory.nulls());
    if (condition.apart != Match::No)
        admit(directory.apart());
    selection.possible = found;
}

using Places = LeafFilter::Places;

// The codes from the first that a condition may match within `reach` to the last, and whether it
// surely matches all of those.
std::pair<CodeInterval, bool> hull_within(const Condition& condition, CodeInterval reach) {
    std::span<const CodeInterval> possible = condition.possible.intervals();
    std::span<const CodeInterval> sure = condition.sure.intervals();
    if (possible.size() > 1) {
        possible = condition.possible.overlapping(reach);
        sure = condition.sure.overlapping(reach);
    }
    if (possible.empty())
        return {{}, true};
    return {reach.intersection({possible.front().low, possible.back().high}),
            possible.size() == 1 && sure.size() == 1 && possible.front() == sure.front()};
}

// Heads are in the cache by now, and long tails are not. So every condition has its say by heads
// alone before any reads a tail.
void sieve_heads(const Leaf& leaf, const Conjunction& conditions, LeafFilter::Progress& progress,
                 Mask& slots) {
    for (std::size_t place = 0; place < conditions.size(); ++place) {
        const Condition& condition = conditions[place];
        if (takes_all_codes(condition) && !leaf.may_lack_codes(condition.dimension)) {
            progress.simple |= Places{1} << place;
            continue;
        }
        const LeafColumn column = leaf.column(condition.dimension);
        const ColumnPacking& packing = column.packing();
        if (column.has(ColumnPacking::kHasAbsent)) {
            if (condition.null != Match::No || condition.apart != Match::No)
                continue;
            slots -= column.flags(ColumnPacking::kHasAbsent);
        }
        const auto [codes, is_sure] = hull_within(condition, packing.reach());
        const CodeInterval steps = codes.empty() ? codes : packing.steps_in(codes);
        if (steps.empty()) {
            slots = Mask::none(leaf.count());
            return;
        }
        keep_heads(column, steps, slots);
        const bool is_open = ((steps.low | ~steps.high) & packing.tail_mask()) != 0;
        progress.simple |= static_cast<Places>(is_sure) << place;
        progress.open |= static_cast<Places>(is_sure && is_open) << place;
        progress.ends[place] = {steps.low, steps.high};
    }
}

void sieve_tails(const Leaf& leaf, const Conjunction& conditions,
                 const LeafFilter::Progress& progress, Selection& selection) {
    for (Places left = progress.open; left != 0; left &= left - 1) {
        const int place = std::countr_zero(left);
        keep_tails(leaf.column(conditions[place].dimension),
                   {progress.ends[place][0], progress.ends[place][1]}, selection.possible);
    }
    selection.sure &= selection.possible;
}

void narrow(const Leaf& leaf, const Predicate& predicate, Selection& selection);
void narrow(const Directory& directory, const Predicate& predicate, Selection& selection);

// Applies the predicate but for the conditions that are `done`.
template <typename Page>
void narrow_rest(const Page& page, const Predicate& predicate, Places done, Selection& selection) {
    const Conjunction& conditions = predicate.conditions();
    for (Places left = first_dimensions(static_cast<int>(conditions.size())) & ~done;
         left != 0 && selection.possible.any(); left &= left - 1)
        narrow(page, conditions[std::countr_zero(left)], selection);
    for (const ElementCondition& condition : predicate.element_conditions()) {
        if (!selection.possible.any())
            return;
        narrow(page, condition, selection);
    }
    for (const Disjunction& alternatives : predicate.disjunctions()) {
        if (!selection.possible.any())
            return;
        Selection any{Mask::none(page.count()), Mask::none(page.count())};
        for (const Predicate& alternative : alternatives) {
            Selection one = selection;
            narrow(page, alternative, one);
            any.possible |= one.possible;
            any.sure |= one.sure;
        }
        selection = any;
    }
}

void narrow(const Leaf& leaf, const Predicate& predicate, Selection& selection) {
    LeafFilter::Progress progress;
    vectorized([&] {
        sieve_heads(leaf, predicate.conditions(), progress, selection.possible);
        sieve_tails(leaf, predicate.conditions(), progress, selection);
    });
    narrow_rest(leaf, predicate, progress.simple, selection);
}

void narrow(const Directory& directory, const Predicate& predicate, Selection& selection) {
    narrow_rest(directory, predicate, 0, selection);
}

}  // namespace

void prefetch_for_filter(const LeafHint& leaf, const Predicate& predicate) {
    for (const Condition& condition : predicate.conditions())
        leaf.prefetch_arrays(condition.dimension);
    int last_dimension = -1;
    for (const ElementCondition& condition : predicate.element_conditions()) {
        if (std::exchange(last_dimension, condition.dimension) != condition.dimension)
            leaf.prefetch_lists(condition.dimension);
    }
    if (predicate.conditions().empty() && !predicate.disjunctions().empty())
        prefetch_for_filter(leaf, predicate.disjunctions().front().front());
}

LeafFilter::LeafFilter(const Leaf& leaf, const Predicate& predicate)
    : leaf_(leaf), predicate_(predicate), selection_{Mask::all(leaf.count()), Mask::none(0)} {
    vectorized([&] {
        sieve_heads(leaf, predicate.conditions(), progress_, selection_.possible);
        if (leaf.killed_count() > 0 && predicate.skips_killed()) {
            const Mask killed = leaf.killed() & selection_.possible;
            has_skipped_killed_ = killed.any();
            selection_.possible -= killed;
        }
        selection_.sure = selection_.possible;
    });
    has_candidates_ = predicate.is_conjunction() &&
                      progress_.simple == first_dimensions(predicate.conditions().size());
}

const Mask& LeafFilter::candidates() {
    if (!std::exchange(has_candidates_, true))
        narrow_rest(leaf_, predicate_, progress_.simple, selection_);
    return selection_.possible;
}

const Selection& LeafFilter::finish() {
    if (progress_.open != 0 && selection_.possible.any())
        vectorized([&] { sieve_tails(leaf_, predicate_.conditions(), progress_, selection_); });
    candidates();
    return selection_;
}

Mask filter(const Directory& directory, const Predicate& predicate) {
    for (const Condition& condition : predicate.conditions()) {
        if (condition.dimension >= directory.dimensions())
            continue;
        prefetch_array(directory.lows(condition.dimension), directory.count() * sizeof(Code));
        prefetch_array(directory.highs(condition.dimension), directory.count() * sizeof(Code));
    }
    directory.prefetch_links();
    Selection selection{Mask::all(directory.count()), Mask::all(directory.count())};
    narrow(directory, predicate, selection);
    if (predicate.skips_killed() && directory.has_gaps()) {
        selection.possible.keep_if([&](int slot) {
            const Gaps gaps = directory.gaps(slot);
            return !gaps.rule_out(predicate, directory.codes(slot, gaps.dimension()));
        });
    }
    return selection.possible;
}

}  // namespace omega
