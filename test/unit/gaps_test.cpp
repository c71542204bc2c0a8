// Sparing searches the leaves in which only killed entries match.
#include <gmock/gmock.h>

#include "core/error.h"
#include "core/tree/walk.h"
#include "unit/cases.h"

namespace omega::test {
namespace {

constexpr int kState = 0;
constexpr int kDue = 1;
constexpr Code kWaiting = 1;
constexpr Code kDone = 2;
constexpr int kJobs = 4000;

// A queue, in which to do a job is to add an entry for its new version and kill the old one.
class Queue : public testing::TestWithParam<Variant> {
protected:
    void SetUp() override {
        Entries jobs;
        for (int due = 0; due < kJobs; ++due)
            jobs.push_back(job(kWaiting, due));
        index_.load(jobs);
    }

    Entry job(std::optional<Code> state, Code due) {
        Entry entry{};
        if (state)
            entry.set_code(kState, *state);
        else
            entry.set_null(kState);
        entry.set_code(kDue, due);
        entry.tid = tid_of_row(rows_++);
        return entry;
    }

    static Predicate where(int dimension, CodeInterval codes, bool skips_killed = true) {
        Predicate predicate;
        predicate.require({dimension, CodeSet(codes), CodeSet(codes)});
        if (skips_killed)
            predicate.skip_killed_and_record_gaps();
        return predicate;
    }
    static Predicate waiting(bool skips_killed = true) {
        return where(kState, {kWaiting, kWaiting}, skips_killed);
    }

    std::vector<Hit> find(const Predicate& predicate) {
        index_.pager.counts = {};
        Collector found;
        found.search(*index_.structure, predicate);
        return found.hits;
    }

    Hit first_waiting() {
        index_.pager.counts = {};
        const Predicate predicate = waiting();
        const std::unique_ptr<Order> order = make_code_order(kDue, false, nullptr, predicate);
        const std::unique_ptr<RankedCursor> cursor = index_.structure->open_ranked_cursor(
            {&predicate, order.get(), first_dimensions(2), nullptr, 1 << 20});
        RankedEntry next;
        if (cursor->has_next())
            cursor->take(next);
        return {next.entry, Match::Sure, next.live, next.leaf};
    }

    void work(int jobs) {
        for (int due = 0; due < jobs; ++due) {
            const Hit taken = first_waiting();
            ASSERT_EQ(taken.entry.codes[kDue], due);
            kill_hits(*index_.structure, {&taken, 1});
            index_.insert({job(kDone, due)});
        }
    }

    void kill_where(const std::function<bool(const Entry&)>& is_dead) {
        std::vector<Hit> hits = find({});
        std::erase_if(hits, [&](const Hit& hit) { return !is_dead(hit.entry); });
        kill_hits(*index_.structure, hits);
    }

    std::uint64_t reads() const { return index_.pager.counts.reads; }
    std::uint64_t writes() const { return index_.pager.counts.writes; }

    Index index_{GetParam(), {2, kServerPageBytes, 32}};
    std::uint64_t rows_ = 0;
};

TEST_P(Queue, KeepsItsFirstJobNear) {
    work(kJobs - 10);
    first_waiting();
    EXPECT_LT(reads(), 16);
    EXPECT_GT(index_.structure->stats().leaf_pages, 120);
    index_.verify();
}

TEST_P(Queue, StillShowsKilledEntriesToAStandby) {
    work(kJobs / 2);
    EXPECT_EQ(find(waiting(false)).size(), kJobs);
    EXPECT_EQ(writes(), 0);
}

TEST_P(Queue, FindsAJobThatIsAddedAmongThoseDone) {
    work(kJobs / 2);
    for (const Code due : {1500, 700, 3}) {
        index_.insert({job(kWaiting, due)});
        EXPECT_EQ(first_waiting().entry.codes[kDue], due);
    }
    index_.verify();
}

TEST_P(Queue, SparesAnUnorderedSearchDeletedJobs) {
    kill_where([](const Entry& entry) { return entry.codes[kDue] < kJobs - 10; });
    Predicate all;
    all.skip_killed_and_record_gaps();
    EXPECT_EQ(find(all).size(), 10);
    EXPECT_EQ(find(all).size(), 10);
    EXPECT_LT(reads(), 16);
    EXPECT_EQ(writes(), 0);
}

TEST_P(Queue, IsNotWrittenByASearchThatMayOnlyRead) {
    kill_where([](const Entry& /*entry*/) { return true; });
    Predicate all;
    all.skip_killed();
    EXPECT_TRUE(find(all).empty());
    EXPECT_EQ(writes(), 0);
}

TEST_P(Queue, MayWaitByNull) {
    for (int due = 0; due < kJobs; due += 8)
        index_.insert({job(std::nullopt, due)});
    kill_where([](const Entry& entry) { return entry.is_null(kState); });
    Predicate is_null({Condition::is_not_null(kState).negation()});
    is_null.skip_killed_and_record_gaps();
    EXPECT_TRUE(find(is_null).empty());
    EXPECT_TRUE(find(is_null).empty());
    EXPECT_LT(reads(), 16);
    index_.insert({job(std::nullopt, kJobs / 2)});
    EXPECT_EQ(find(is_null).size(), 1);
}

TEST_P(Queue, CostsLittleWhereNoGapsHelp) {
    kill_where([](const Entry& entry) { return entry.codes[kDue] % 2 == 0; });
    std::vector<CodeInterval> even;
    for (Code due = 0; due < kJobs; due += 2)
        even.push_back({due, due});
    Predicate predicate({{kDue, CodeSet::union_of(even), CodeSet::union_of(even)}});
    find(predicate);
    const std::uint64_t plain = reads();
    predicate.skip_killed_and_record_gaps();
    EXPECT_TRUE(find(predicate).empty());
    EXPECT_TRUE(find(predicate).empty());
    EXPECT_LT(reads(), plain + 32);
    EXPECT_EQ(writes(), 0);
}

TEST_P(Queue, FailsTheCheckWithALiveEntryInAGap) {
    Walk walk(index_.pager);
    LockedPage page = walk.next();
    while (page.head().level > 1) {
        walk.descend(Directory(index_.layout, page));
        page.release();
        page = walk.next();
    }
    const Patches all_killed =
        Directory(index_.layout, page).patches_to_set(0, std::bit_cast<Gaps>(0x0300'FFFF));
    all_killed.apply(index_.file.bytes(page.block()));
    page.release();
    EXPECT_THAT([&] { index_.structure->check(); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("lies in a gap")));
}

INSTANTIATE_TEST_SUITE_P(Tree, Queue, testing::ValuesIn(tree_variants()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace omega::test
