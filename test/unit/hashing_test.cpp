// What is particular to quantile hashing: its costs, its paused cursors and its kinds of damage.
#include <gmock/gmock.h>

#include <numbers>

#include "core/error.h"
#include "support/memory_hashing.h"
#include "unit/cases.h"

namespace omega::test {
namespace {

Grid grid_of(Index& index) {
    return dynamic_cast<Hashing&>(*index.structure).current_grid();
}

double reads_per_exact_match(Index& index) {
    constexpr int kSearches = 300;
    Random random(1);
    grid_of(index);
    index.pager.counts = {};
    for (int i = 0; i < kSearches; ++i) {
        const Entry& entry = index.model[random.below(index.model.size())];
        Collector().search(*index.structure, key_predicate(entry, index.layout.dimensions));
    }
    return static_cast<double>(index.pager.counts.reads) / kSearches;
}

double unit(Random& random) {
    return static_cast<double>(random.below(1ULL << 52) + 1) * 0x1p-52;
}

// The paper's two distributions.
double skewed(Random& random) {
    for (;;) {
        const std::uint64_t part = random.below(16);
        const double value = part < 9    ? unit(random) / 4
                             : part < 14 ? (1 + unit(random)) / 4
                                         : (1 + unit(random)) / 2;
        if (value < 0.6 || value > 0.7)
            return value;
    }
}

double gaussian(Random& random) {
    const double radius = std::sqrt(-2 * std::log(unit(random)));
    return 0.5 + radius * std::cos(2 * std::numbers::pi * unit(random)) / 8;
}

Entries points(double (*draw)(Random&), std::size_t count) {
    Random random(1);
    Entries entries = Generator(Distribution::Uniform, 2).take(count);
    for (Entry& entry : entries) {
        for (const int d : {0, 1})
            entry.codes[d] = code_of_double(draw(random));
    }
    return entries;
}

TEST(Hashing, FindsAKeyInAboutOnePageOfAFullFile) {
    for (const auto draw : {skewed, gaussian}) {
        const Entries entries = points(draw, 150'000);
        for (const bool grown : {true, false}) {
            Index index(kQuantileHash, {2, kServerPageBytes});
            if (grown)
                index.grow(entries);
            else
                index.load(entries);
            EXPECT_LT(reads_per_exact_match(index), 1.25);
            EXPECT_GT(index.structure->stats().utilisation, 0.7);
        }
    }
}

TEST(Hashing, ExpandsOneAxisAfterAnother) {
    Index index(kQuantileHash, small_layout(3));
    index.grow(Generator(Distribution::Uniform, 3).take(6000));
    const Grid grid = grid_of(index);
    const auto [fewest, most] = std::minmax({grid.slices(0), grid.slices(1), grid.slices(2)});
    EXPECT_GT(fewest, 4U);
    EXPECT_LE(most - fewest, 1U);
}

TEST(Hashing, ScalesFollowAChangeOfDistribution) {
    Entries entries = Generator(Distribution::Uniform, 2).take(40'000);
    for (Entry& entry : std::span(entries).subspan(10'000))
        entry.codes[0] /= 1000;
    Index index(kQuantileHash, small_layout(2, 64));
    index.load({entries.begin(), entries.begin() + 10'000});
    index.insert({entries.begin() + 10'000, entries.end()});
    EXPECT_LT(reads_per_exact_match(index), 1.7);
    index.verify(2);
}

TEST(Hashing, KeepsItsSlicesOnSeveralPages) {
    Index index(kQuantileHash, small_layout(1, 8));
    Generator table(Distribution::Uniform, 1);
    index.load(table.take(600));
    const std::uint32_t loaded = slice_pages(index.layout, grid_of(index).state());
    index.insert(table.take(1500));
    EXPECT_GT(loaded, 1U);
    EXPECT_GT(slice_pages(index.layout, grid_of(index).state()), loaded);
    index.verify();
}

// All in one snapshot, so that no deleted page is reused.
TEST(Hashing, AnyDataCostsBoundedSpaceAndWork) {
    constexpr std::size_t kEntries = 12'000;
    for (const Distribution distribution : kDistributions) {
        Layout layout = small_layout(2);
        layout.short_chain_limit = 8;
        Index index(kQuantileHash, layout);
        const Snapshot snapshot(index.file);
        index.grow(Generator(distribution, 2).take(kEntries));
        EXPECT_LT(index.file.size(), 4 * kEntries / layout.leaf_limit) << distribution;
        EXPECT_LT(index.pager.counts.writes, 8 * kEntries) << distribution;
        EXPECT_LT(index.pager.counts.reads, 60 * kEntries) << distribution;
    }
}

// Another user makes the changes, so the cursor's grid goes out of date too.
TEST(Hashing, APausedCursorMeetsEachEntryOnce) {
    for (const Distribution distribution : kDistributions) {
        for (const std::uint32_t short_chain_limit : {0, 2, 64}) {
            Layout layout = small_layout(2, 8);
            layout.short_chain_limit = short_chain_limit;
            Index index(kQuantileHash, layout);
            Generator table(distribution, 2);
            index.grow(table.take(300));

            const Snapshot snapshot(index.file);
            MemoryHashing writer(index.pager, layout);
            const Predicate all;
            const std::unique_ptr<Cursor> cursor = index.structure->open_cursor();
            cursor->start(all, {});
            Collector found;
            for (int pauses = 0; cursor->next(found); ++pauses) {
                for (const Entry& entry : table.take(pauses < 40 ? 25 : 0))
                    writer.insert(entry, nullptr);
            }
            std::erase_if(found.hits,
                          [&](const Hit& hit) { return hit.entry.tid > index.model.back().tid; });
            EXPECT_NO_THROW(index.verify_hits(all, found.hits)) << distribution;
        }
    }
}

// Inserts until a move is under way.
void begin_move(Index& index, Generator& table) {
    while (grid_of(index).state().move.steps_left == 0)
        index.insert(table.take(1));
}

// An autovacuum worker may read the catalogs while it sleeps, and lose its relation cache.
TEST(Hashing, VacuumFinishesAMoveWhateverBecomesOfTheKeptGrid) {
    Index index(kQuantileHash, small_layout(2));
    Generator table(Distribution::Uniform, 2);
    index.grow(table.take(3000));
    begin_move(index, table);
    auto& host = dynamic_cast<MemoryHashing&>(*index.structure);
    index.pager.on_yield = [&] {
        std::ranges::fill(host.kept_grid(), 0);
        host.keep_grid({});
    };
    index.bulk_delete([](Tid tid) { return is_among_percent(tid, 50); });
    EXPECT_EQ(index.structure->vacuum_cleanup().entries, index.model.size());
    index.pager.on_yield = [] {};
    EXPECT_EQ(grid_of(index).state().move.steps_left, 0);
    index.verify(2);
}

// Correlated keys make long chains, and no insert may take long enough to copy one.
TEST(Hashing, AStepThatIsAlwaysCancelledIsSeldomTried) {
    struct Timeout {};
    Layout layout = small_layout(2, 8);
    layout.short_chain_limit = 4;
    Index index(kQuantileHash, layout);
    const Entries entries = Generator(Distribution::Diagonal, 2).take(6000);
    index.grow({entries.begin(), entries.begin() + 2000});

    index.pager.on_yield = [&] {
        if (index.pager.counts.writes > 24)
            throw Timeout();
    };
    int timeouts = 0;
    for (const Entry& entry : std::span(entries).subspan(2000)) {
        index.pager.counts = {};
        index.model.push_back(entry);  // it is in before the grid is tended
        try {
            index.structure->insert(entry, nullptr);
        } catch (const Timeout&) {
            ++timeouts;
        }
    }
    index.pager.on_yield = [] {};
    EXPECT_GT(timeouts, 0);
    EXPECT_LT(timeouts, 100);
    index.verify(2);
}

class HashingDamage : public testing::Test {
protected:
    // A sound index with chains.
    HashingDamage() {
        index_.load(Generator(Distribution::Diagonal, 2).take(600));
        index_.verify(0);
        overflow_ = index_.file.head(kPrimary).right;
        slices_ = grid_of(index_).state().slices_block;
    }

    // What check() says of the index while `change` is made to the T at `offset`.
    template <typename T, typename Change>
    std::string complaint(Block block, std::size_t offset, Change change) {
        std::byte* const place = index_.file.bytes(block) + offset;
        const T sound = load<T>(place);
        T damaged = sound;
        change(damaged);
        store(place, damaged);
        std::string text = "no error";
        try {
            index_.structure->check();
        } catch (const Error& error) {
            text = error.kind() == Error::Kind::Corrupted ? error.what() : "another error";
        }
        store(place, sound);
        return text;
    }

    static constexpr Block kPrimary = 1;
    Index index_{kQuantileHash, small_layout(2)};
    Block overflow_;
    Block slices_;
};

using testing::HasSubstr;

TEST_F(HashingDamage, ToAChainIsNamed) {
    const auto of = [&](Block block, const std::function<void(PageHead&)>& change) {
        return complaint<PageHead>(block, 0, change);
    };
    EXPECT_THAT(of(kPrimary, [](PageHead& h) { h.epoch = 0; }), HasSubstr("not a primary page"));
    EXPECT_THAT(of(kPrimary, [](PageHead& h) { ++h.epoch; }), HasSubstr("newer than the metapage"));
    EXPECT_THAT(of(kPrimary, [](PageHead& h) { h.chained = 0; }), HasSubstr("miscounts"));
    EXPECT_THAT(of(kPrimary, [](PageHead& h) { ++h.chained; }), HasSubstr("its chain expects"));
    EXPECT_THAT(of(overflow_, [](PageHead& h) { h.right = h.self.block; }),
                HasSubstr("its chain expects"));
    EXPECT_THAT(of(overflow_, [](PageHead& h) { ++h.self.stamp; }), HasSubstr("still in a chain"));
    EXPECT_THAT(of(overflow_, [](PageHead& h) { h.flags = PageHead::kDeleted; }),
                HasSubstr("is deleted"));
    EXPECT_THAT(of(slices_, [](PageHead& h) { ++h.epoch; }), HasSubstr("older than a page"));
    EXPECT_THAT(of(slices_, [](PageHead& h) { h.kind = PageKind::Leaf; }),
                HasSubstr("not a page of slices"));
}

TEST_F(HashingDamage, ToTheGridIsNamed) {
    const auto of_third_slice = [&](const std::function<void(Slice&)>& change) {
        return complaint<Slice>(slices_, sizeof(PageHead) + 2 * sizeof(Slice), change);
    };
    const auto of_state = [&](const std::function<void(GridState&)>& change) {
        return complaint<GridState>(kMetaBlock, kMetaEnd, change);
    };
    const auto impossible = HasSubstr("impossible grid");
    EXPECT_THAT(of_third_slice([](Slice& s) { s.axis = 2; }), impossible);
    EXPECT_THAT(of_third_slice([](Slice& s) { s.low = 0; }), impossible);
    EXPECT_THAT(of_third_slice([](Slice& s) { ++s.low; }), HasSubstr("outside the cell"));
    EXPECT_THAT(of_third_slice([](Slice& s) { --s.first; }), HasSubstr("two cells"));
    EXPECT_THAT(of_third_slice([](Slice& s) { s.first = 9999; }), HasSubstr("past the end"));
    EXPECT_THAT(of_state([](GridState& s) { s.slices = 0; }), impossible);
    EXPECT_THAT(of_state([](GridState& s) { s.slices = UINT32_MAX; }), impossible);
    EXPECT_THAT(of_state([](GridState& s) { s.move = {0, 0, 1}; }), impossible);
    EXPECT_THAT(of_state([](GridState& s) { s.move = {0, 2, 9999}; }), impossible);
    EXPECT_THAT(of_state([](GridState& s) { s.move = {kMaxCode, 2, 1}; }), impossible);
}

}  // namespace
}  // namespace omega::test
