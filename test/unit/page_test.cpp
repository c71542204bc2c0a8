// Properties of codes, single pages and their filters.
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "core/kernels.h"
#include "core/load/records.h"
#include "core/query/decode.h"
#include "support/all_kernels.h"
#include "support/index.h"

namespace omega::test {
namespace {

// The same cases on every run, unless RC_PARAMS asks for others.
[[maybe_unused]] const int kSeeded = setenv("RC_PARAMS", "seed=1 max_success=300", 0);

// Entries whose columns have any width, base, common factor and mix of flags.
class Awkward {
public:
    explicit Awkward(std::uint64_t seed)
        : random(seed), dimensions(random.one_in(10) ? kMaxDimensions : random.between(1, 4)) {
        for (int d = 0; d < dimensions; ++d)
            columns_.push_back(random_column(kMaxCode));
        blocks_ = random_column(UINT32_MAX - 1);
        last_offset_ = random.pick(std::array{1, 255, 256, 65'535});
    }

    Entry next() {
        Entry entry{};
        for (int d = 0; d < dimensions; ++d) {
            const Column& column = columns_[d];
            const bool marked = column.has_marks && random.one_in(3);
            if (!column.has_absent || random.one_in(2))
                entry.set_code(d, code(column), marked);
            else if (marked)
                entry.set_apart(d);
            else
                entry.set_null(d);
        }
        entry.tid = make_tid(code(blocks_), random.between(1, last_offset_));
        return entry;
    }

    // Any number of entries that fit one leaf.
    Entries leaf_load() {
        Entries entries(random.below(random.one_in(4) ? kMaxSlots + 1 : 200));
        std::generate(entries.begin(), entries.end(), [&] { return next(); });
        const int capacity = Spread(batch_of(entries).rows()).pack(layout(), kMaxSlots).capacity;
        entries.resize(std::min<std::size_t>(entries.size(), capacity));
        return entries;
    }

    Layout layout() const {
        return {
            .dimensions = dimensions, .page_bytes = kServerPageBytes, .format_version = version};
    }
    Batch batch_of(const Entries& entries) const {
        Batch batch(dimensions);
        for (const Entry& entry : entries)
            batch.append(entry);
        return batch;
    }
    PageImage leaf_of(const Entries& entries) const {
        return leaf_image(layout(), {}, batch_of(entries).rows(), {});
    }

    Random random;
    const int dimensions;
    const std::uint32_t version = random.one_in(4) ? kFirstFormatVersion : kFormatVersion;

private:
    struct Column {
        Code base;
        Code factor;
        Code last_step;
        bool has_absent;
        bool has_marks;
    };

    // Widths change at powers of two, so the extent often lies at one, or next to it.
    Column random_column(Code last) {
        const Code factor = random.one_in(3) ? std::max<Code>(random.magnitude() & last, 1) : 1;
        const Code ones = kMaxCode >> random.below(64);
        const Code steps = std::min(
            random.pick(std::array{Code{0}, ones, ones + 1, random.magnitude()}), last / factor);
        const Code room = last - steps * factor;
        const Code base = random.pick(std::array{Code{0}, room, random.bits() & room});
        return {base, factor, steps, random.one_in(3), random.one_in(3)};
    }
    Code code(const Column& column) {
        const Code inside = column.last_step == 0 ? 0 : random.below(column.last_step);
        const Code step = random.pick(std::array{Code{0}, column.last_step, inside, inside});
        return column.base + column.factor * step;
    }

    std::vector<Column> columns_;
    Column blocks_{};
    int last_offset_;
};

// One page, locked.
struct Sheet {
    explicit Sheet(const PageImage& image) { pager.write({{page, image}}); }

    MemoryFile file{kServerPageBytes};
    MemoryPager pager{file};
    LockedPage page = pager.extend();
};

bool holds(const Leaf& leaf, const Entries& entries, const Layout& layout) {
    const int dimensions = layout.dimensions;
    leaf.verify(layout);
    const Batch batch = leaf.entries();
    bool same = batch.size() == entries.size();
    for (std::size_t slot = 0; same && slot < entries.size(); ++slot) {
        same = same_entry(leaf.entry(slot), entries[slot], dimensions) &&
               same_entry(batch.rows().entry(slot), entries[slot], dimensions) &&
               leaf.heap_blocks().contains(tid_block(entries[slot].tid));
    }
    return same;
}

std::uint64_t any_seed() {
    return *rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<Code>()));
}

RC_GTEST_PROP(TempFiles, GiveBackTheirRows, ()) {
    Awkward awkward(any_seed());
    MemoryHost host;
    const std::unique_ptr<TempFile> file = host.create_file();
    const std::array<std::size_t, 4> counts = {1, awkward.random.below(300), 0, 70};
    Entries written;
    for (const std::size_t count : counts) {
        Entries chunk(count);
        std::generate(chunk.begin(), chunk.end(), [&] { return awkward.next(); });
        write_rows(*file, awkward.batch_of(chunk).rows());
        written.insert(written.end(), chunk.begin(), chunk.end());
    }

    file->rewind();
    Batch batch(awkward.dimensions);
    for (const std::size_t count : counts)
        RC_ASSERT(read_rows(*file, batch) == count);
    RC_ASSERT(batch.size() == written.size());
    for (std::size_t row = 0; row < written.size(); ++row)
        RC_ASSERT(same_entry(batch.rows().entry(row), written[row], awkward.dimensions));
}

RC_GTEST_PROP(Codes, KeepTheOrderOfIntegers, (std::int64_t a, std::int64_t b)) {
    RC_ASSERT((a < b) == (code_of_integer(a) < code_of_integer(b)));
    RC_ASSERT(integer_of_code(code_of_integer(a)) == a);
}

TEST(Codes, KeepTheOrderOfDoubles) {
    using Limits = std::numeric_limits<double>;
    const std::array ascending = {-Limits::infinity(),
                                  Limits::lowest(),
                                  -1.0,
                                  -Limits::denorm_min(),
                                  -0.0,
                                  0.0,
                                  Limits::denorm_min(),
                                  1.0,
                                  Limits::max(),
                                  Limits::infinity(),
                                  Limits::quiet_NaN()};
    Code last = 0;
    for (const double value : ascending) {
        const Code code = code_of_double(value);
        EXPECT_LT(last, code) << value;
        EXPECT_EQ(std::bit_cast<Code>(double_of_code(code)), std::bit_cast<Code>(value));
        last = code;
    }
    EXPECT_EQ(code_of_double(-Limits::quiet_NaN()), last);
}

using Ends = std::vector<std::pair<std::int8_t, std::int8_t>>;

// Negative numbers become the highest codes, so both ends of the code space are met.
CodeSet set_of(const Ends& ends) {
    std::vector<CodeInterval> intervals;
    for (const auto& [low, high] : ends)
        intervals.push_back({static_cast<Code>(low), static_cast<Code>(high)});
    return CodeSet::union_of(intervals);
}

bool any_holds(const Ends& ends, Code code) {
    return std::any_of(ends.begin(), ends.end(), [&](const auto& each) {
        return static_cast<Code>(each.first) <= code && code <= static_cast<Code>(each.second);
    });
}

RC_GTEST_PROP(CodeSets, UniteAndIntersect, ()) {
    const auto few = rc::gen::container<Ends>(
        *rc::gen::inRange(0, 5), rc::gen::resize(80, rc::gen::arbitrary<Ends::value_type>()));
    const Ends a = *few;
    const Ends b = *few;
    const CodeSet united = set_of(a);
    const CodeSet both = united.intersection(set_of(b));
    for (Code code = -Code{130}; code != 130; ++code) {
        RC_ASSERT(united.contains(code) == any_holds(a, code));
        RC_ASSERT(both.contains(code) == (any_holds(a, code) && any_holds(b, code)));
    }
    for (std::size_t i = 1; i < united.intervals().size(); ++i)
        RC_ASSERT(united.intervals()[i - 1].high < united.intervals()[i].low - 1);
}

RC_GTEST_PROP(Predicates, MatchAsTheWeakestOfTheirConditions, ()) {
    Awkward data(any_seed());
    const Entries entries = data.leaf_load();
    const Predicate first = random_predicate(data.random, data.dimensions, entries);
    const Predicate second = random_predicate(data.random, data.dimensions, entries);
    Predicate both = first;
    for (const Condition& condition : second.conditions())
        both.require(condition);
    for (const Entry& entry : entries) {
        Match weakest = first.match(entry);
        for (const Condition& condition : second.conditions())
            weakest = std::min(weakest, condition.match(entry));
        RC_ASSERT(both.match(entry) == weakest);
    }
}

RC_GTEST_PROP(Batches, PartitionStablyAsTheSplitPointSays, ()) {
    Awkward data(any_seed());
    Entries entries = data.leaf_load();
    RC_PRE(!entries.empty());
    const Entry pivot = data.random.pick(entries);
    const SplitPoint split = data.random.pick(
        std::array{SplitPoint::boundary(0, pivot.codes[0]), SplitPoint::boundary(0, 0),
                   SplitPoint::bit(0, data.random.between(0, 63)), SplitPoint::tid(pivot.tid)});
    Batch batch = data.batch_of(entries);
    const auto right = std::stable_partition(entries.begin(), entries.end(),
                                             [&](const Entry& e) { return !split.goes_right(e); });
    RC_ASSERT(std::cmp_equal(batch.partition(0, batch.size(), split), right - entries.begin()));
    for (std::size_t row = 0; row < entries.size(); ++row)
        RC_ASSERT(same_entry(batch.rows().entry(row), entries[row], data.dimensions));
}

RC_GTEST_PROP(Leaves, ReturnWhatWasWritten, ()) {
    Awkward data(any_seed());
    const Entries entries = data.leaf_load();
    const PageImage image = data.leaf_of(entries);
    RC_ASSERT(holds(Leaf(data.layout(), image.bytes(), 1), entries, data.layout()));
}

RC_GTEST_PROP(Leaves, HaveShortTailsInArraysFromFormatTwoOn, ()) {
    Awkward awkward(any_seed());
    const PageImage image = awkward.leaf_of(awkward.leaf_load());
    const Leaf leaf(awkward.layout(), image.bytes(), 1);
    for (int d = 0; d < awkward.dimensions; ++d) {
        const ColumnPacking packing = leaf.column(d).packing();
        RC_ASSERT((packing.tail_offset == 0) ==
                  (awkward.version > 1 && (packing.width == 2 || packing.width == 3)));
    }
}

RC_GTEST_PROP(Leaves, DecodeColumnsOfEveryWidth, ()) {
    Awkward awkward(any_seed());
    const Entries entries = awkward.leaf_load();
    const PageImage image = awkward.leaf_of(entries);
    const Leaf leaf(awkward.layout(), image.bytes(), 1);
    Mask wanted = Mask::all(leaf.count());
    const std::uint64_t rarity = awkward.random.pick(std::array{1, 1, 2, 8, 100});
    wanted.keep_if([&](int /*slot*/) { return awkward.random.one_in(rarity); });
    RowSlots slots;
    slots.assign(wanted);
    // The leaf's rows come after as many of another, which has no NULLs.
    Entries plain(awkward.random.below(std::min(kEnoughRows, leaf.count() + 1)));
    for (Entry& entry : plain)
        entry.tid = make_tid(1, 1);
    const PageImage first_image = awkward.leaf_of(plain);
    const Leaf first(awkward.layout(), first_image.bytes(), 1);
    RowSlots first_slots;
    first_slots.assign(Mask::all(first.count()));

    DecodedColumn column;
    for (int d = 0; d < awkward.dimensions; ++d) {
        column.read(first.column(d), first_slots, 0);
        column.read(leaf.column(d), slots, first.count());
        const Values values = column.values();
        int row = 0;
        const auto expect = [&](const Entry& entry) {
            RC_ASSERT(values.is_null(row) != entry.has_code(d));
            RC_ASSERT(values.is_null(row) || values.data[row] == integer_of_code(entry.codes[d]));
            ++row;
        };
        std::ranges::for_each(plain, expect);
        wanted.for_each([&](int slot) { expect(entries[slot]); });
    }
}

RC_GTEST_PROP(Leaves, TakeEntriesUntilFullAndThenGiveUpAny, ()) {
    Awkward data(any_seed());
    const Layout layout = data.layout();
    Entries entries = data.leaf_load();
    Sheet sheet(data.leaf_of(entries));
    for (Entry next = data.next(); add_to_leaf(sheet.pager, layout, sheet.page, next);
         next = data.next())
        entries.push_back(next);
    RC_ASSERT(holds(Leaf(layout, sheet.page), entries, layout));

    const auto is_dead = [victim = data.random.pick(entries).tid](Tid tid) {
        return tid == victim;
    };
    TidFilter dead(is_dead);
    DeletionCounts counts;
    remove_from_leaf(sheet.pager, layout, sheet.page, dead, counts);
    RC_ASSERT(counts.removed == std::erase_if(entries, [&](auto& e) { return is_dead(e.tid); }));
    RC_ASSERT(holds(Leaf(layout, sheet.page), entries, layout));
}

ColumnPacking tightest_packing(std::initializer_list<Code> codes, bool with_null = false) {
    Batch batch(1);
    for (const Code code : codes)
        batch.append(Entry{.tid = tid_of_row(0), .codes = {code}});
    if (with_null)
        batch.append(Entry{.absent = 1, .tid = tid_of_row(0), .codes = {}});
    return Spread(batch.rows()).pack({1, kServerPageBytes}, kMaxSlots + 1).columns[0];
}

TEST(Packing, TakesTheFewestWholeBytes) {
    EXPECT_EQ(tightest_packing({kMaxCode, kMaxCode}).width, 0);
    for (int bytes = 1; bytes < 8; ++bytes) {
        const Code limit = Code{1} << (8 * bytes);
        EXPECT_EQ(tightest_packing({7, 8, 7 + limit - 1}).width, bytes);
        EXPECT_EQ(tightest_packing({7, 8, 7 + limit}).width, bytes + 1);
    }
    EXPECT_EQ(tightest_packing({0, 1, kMaxCode}).width, 8);
}

TEST(Packing, DividesOutACommonFactor) {
    constexpr Code kMinute = 60'000'000;
    EXPECT_EQ(tightest_packing({kSignBit, kSignBit + kMinute, kSignBit + 200 * kMinute}).width, 1);
}

TEST(Packing, IsNotWidenedByANull) {
    EXPECT_EQ(tightest_packing({kSignBit, kSignBit + 1, kSignBit + 200}, true).width, 1);
}

RC_GTEST_PROP(Filters, MatchEachEntryAsThePredicateDoes, ()) {
    Awkward data(any_seed());
    const Entries entries = data.leaf_load();
    const PageImage image = data.leaf_of(entries);
    const Leaf leaf(data.layout(), image.bytes(), 1);
    for (int i = 0; i < 8; ++i) {
        const Predicate predicate = random_predicate(data.random, data.dimensions, entries);
        if (predicate.contradictory())  // searches stop before they read a page
            continue;
        Selection expected{Mask::none(leaf.count()), Mask::none(leaf.count())};
        for (int slot = 0; slot < leaf.count(); ++slot) {
            const Match match = predicate.match(entries[slot]);
            expected.possible.set(slot, match != Match::No);
            expected.sure.set(slot, match == Match::Sure);
        }
        with_all_kernels([&] {
            const Selection found = filter(leaf, predicate);
            const auto same = [](const Mask& a, const Mask& b) {
                return !(a - b).any() && !(b - a).any();
            };
            RC_ASSERT(same(found.possible, expected.possible));
            RC_ASSERT(same(found.sure, expected.sure));
            RC_ASSERT(!(expected.possible - LeafFilter(leaf, predicate).candidates()).any());
        });
    }
}

RC_GTEST_PROP(Floors, NeverLieAboveTheBestMatch, ()) {
    Awkward data(any_seed());
    const Entries entries = data.leaf_load();
    const PageImage image = data.leaf_of(entries);
    const Leaf leaf(data.layout(), image.bytes(), 1);
    for (int i = 0; i < 8; ++i) {
        const int dimension = data.random.between(0, data.dimensions - 1);
        Predicate predicate = random_predicate(data.random, data.dimensions, entries);
        Condition has_code = Condition::is_not_null(dimension);
        has_code.apart = Match::No;
        predicate.require(has_code);
        if (predicate.contradictory())
            continue;
        const bool descending = i % 2 == 1;
        Rank best = kLastRank;
        for (const Entry& entry : entries) {
            if (predicate.match(entry) != Match::No)
                best =
                    std::min(best, descending ? ~entry.codes[dimension] : entry.codes[dimension]);
        }
        const auto order = make_code_order(dimension, descending, nullptr, predicate);
        with_all_kernels([&] {
            const Mask candidates = LeafFilter(leaf, predicate).candidates();
            for (const Rank enough : {Rank{0}, best - 1, best, kLastRank})
                RC_ASSERT(order->floor(leaf, candidates, enough) <= best);
            RC_ASSERT(order->floor(leaf, filter(leaf, predicate).possible, kLastRank) == best);
        });
    }
}

RC_GTEST_PROP(Masks, ListTheBitsOfABitmap, ()) {
    Random random(any_seed());
    const int slots = random.between(0, random.one_in(2) ? kMaxSlots : 130);
    std::vector<std::byte> page(8 + (slots + 7) / 8);
    const std::uint64_t rarity = random.pick(std::array{1, 2, 50});
    std::vector<int> expected;
    for (int bit = 0; bit < 8 * std::ssize(page); ++bit) {
        if (!random.one_in(rarity))
            continue;
        page[bit / 8] |= std::byte{1} << bit % 8;
        if (bit >= 64 && bit - 64 < slots)
            expected.push_back(bit - 64);
    }
    const Mask mask = Mask::of_bitmap(page.data() + 8, slots);
    std::vector<int> each;
    std::vector<int> few;
    mask.for_each([&](int slot) { each.push_back(slot); });
    mask.for_each_of_few([&](int slot) { few.push_back(slot); });
    RC_ASSERT(each == expected && few == expected);
    RC_ASSERT((Mask::all(slots) - mask).count() == slots - std::ssize(expected));
}

RC_GTEST_PROP(Gaps, HoldOnlyKilledEntries, ()) {
    Awkward data(any_seed());
    Layout layout = data.layout();
    layout.killed_bits = true;
    Entries entries = data.leaf_load();
    entries.resize(std::min<std::size_t>(entries.size() / 2, 40));
    PageImage image = leaf_image(layout, {}, data.batch_of(entries).rows(), {});
    Mask killed = Mask::all(static_cast<int>(entries.size()));
    killed.keep_if([&](int /*slot*/) { return !data.random.one_in(8); });
    Leaf(layout, image.bytes(), 1).patches_to_kill(killed).apply(image.bytes());

    const Leaf leaf(layout, image.bytes(), 1);
    const int dimension = data.random.between(0, data.dimensions - 1);
    const CodeInterval codes = leaf.bounds().codes[dimension];
    const Gaps gaps(leaf, dimension, codes);
    RC_ASSERT(gaps.are_everywhere() == (killed.count() == leaf.count()));
    for (int i = 0; i < 8; ++i) {
        const Predicate predicate = random_predicate(data.random, data.dimensions, entries);
        (Mask::all(leaf.count()) - killed).for_each([&](int slot) {
            RC_ASSERT(!gaps.contain(entries[slot], codes));
            RC_ASSERT(predicate.match(entries[slot]) == Match::No ||
                      !gaps.rule_out(predicate, codes));
        });
    }
}

// A trie of any shape, with the bounds of one entry at each tip.
Trie random_trie(Awkward& data, int children, Entries& tips) {
    if (children == 1) {
        tips.push_back(data.next());
        Child child{{static_cast<Block>(tips.size()), 2, 3}, Bounds(data.dimensions)};
        child.bounds.include(tips.back());
        return Trie(child);
    }
    const int left = data.random.between(1, children - 1);
    const int dimension = data.random.between(0, data.dimensions - 1);
    const SplitPoint split = SplitPoint::boundary(dimension, data.next().codes[dimension]);
    Trie trie = random_trie(data, left, tips);
    trie.join(split, random_trie(data, children - left, tips));
    return trie;
}

struct RandomDirectory {
    Awkward data{any_seed()};
    Entries tips;
    Trie trie = random_trie(data, data.random.between(1, directory_capacity(data.layout())), tips);
    Sheet sheet{directory_image(data.layout(), {.level = 1}, trie)};
    Directory directory{data.layout(), sheet.page};
};

int route(const Trie& trie, const Entry& entry) {
    int begin = 0;
    for (int end = trie.size(); end - begin > 1;) {
        const int root = trie.root_of(begin, end);
        (trie.split_after(root).goes_right(entry) ? begin : end) = root + 1;
    }
    return begin;
}

RC_GTEST_PROP(Directories, ReturnWhatWasWrittenAndRouteByIt, ()) {
    const RandomDirectory page;
    const Trie read = page.directory.trie();
    RC_ASSERT(read.size() == page.trie.size());
    for (int slot = 0; slot < read.size(); ++slot) {
        RC_ASSERT(read.child(slot).link == page.trie.child(slot).link);
        RC_ASSERT(read.child(slot).bounds == page.trie.child(slot).bounds);
        const Entry& entry = page.tips[slot];
        RC_ASSERT(page.directory.route(entry) == route(page.trie, entry));
        RC_ASSERT(route(read, entry) == route(page.trie, entry));
        RC_ASSERT(page.directory.covers(0, entry) == read.child(0).bounds.contains(entry));
    }
}

RC_GTEST_PROP(Filters, PassTheBoundsOfAnEntryJustWhenItMatches, ()) {
    RandomDirectory page;
    const Predicate predicate = random_predicate(page.data.random, page.data.dimensions, page.tips);
    RC_PRE(!predicate.contradictory());
    with_all_kernels([&] {
        const Mask found = filter(page.directory, predicate);
        for (int slot = 0; slot < page.trie.size(); ++slot)
            RC_ASSERT(found.test(slot) == (predicate.match(page.tips[slot]) != Match::No));
    });
}

}  // namespace
}  // namespace omega::test
