// Runs the simulation. OMEGA_SIMULATION_SEED sets the first seed, and OMEGA_SIMULATION_RUNS how
// many are tried for each variant.
#include <gmock/gmock.h>

#include "support/require.h"
#include "support/scheduler.h"
#include "support/simulation.h"

namespace omega::test {
namespace {

std::uint64_t setting(const char* name, std::uint64_t otherwise) {
    const char* const value = std::getenv(name);
    return value != nullptr ? std::stoull(value) : otherwise;
}

// Empty if all went well.
std::string failure_of(const Variant& variant, std::uint64_t seed, Coverage& coverage,
                       Sabotage sabotage = Sabotage::None) {
    try {
        simulate(variant, seed, coverage, sabotage);
    } catch (const std::exception& failure) {
        return failure.what();
    }
    return {};
}

using Simulation = testing::TestWithParam<Variant>;

TEST_P(Simulation, KeepsEveryInvariant) {
    constexpr std::uint64_t kUsualRuns = 30;
    const std::uint64_t first = setting("OMEGA_SIMULATION_SEED", 1);
    const std::uint64_t runs = setting("OMEGA_SIMULATION_RUNS", kUsualRuns);
    Coverage coverage;
    // A conflict on the replica is rare enough to need more runs at times.
    const auto wants_more = [&](std::uint64_t done) {
        return done < runs ||
               (runs >= kUsualRuns && coverage.replica_conflicts == 0 && done < 10 * runs);
    };
    std::uint64_t seed = first;
    for (; wants_more(seed - first); ++seed) {
        ASSERT_EQ(failure_of(GetParam(), seed, coverage), "")
            << "Replay it with OMEGA_SIMULATION_SEED=" << seed;
    }
    const std::initializer_list<std::pair<const char*, std::uint64_t>> counts = {
        {"steps", coverage.steps},
        {"changes", coverage.changes},
        {"searches", coverage.searches},
        {"vacuums", coverage.vacuums},
        {"crashes", coverage.crashes},
        {"errors", coverage.errors},
        {"deleted leaves read", coverage.deleted_leaves_read},
        {"replica searches", coverage.replica_searches},
        {"replica conflicts", coverage.replica_conflicts}};
    std::cout << GetParam() << ": " << seed - first << " runs";
    for (const auto& [name, count] : counts) {
        std::cout << ", " << count << " " << name;
        EXPECT_TRUE(count > 0 || runs < kUsualRuns) << "No " << name;
    }
    std::cout << ", " << coverage.leaves_rewritten << " leaves rewritten, " << coverage.late_entries
              << " late entries, " << coverage.gaps_recorded << " gaps\n";
    if (GetParam().open != kQuantileHash.open && runs >= kUsualRuns) {
        EXPECT_GT(coverage.killed_entries_read, 0);
        EXPECT_GT(coverage.entries_in_order, 0);
        EXPECT_GT(coverage.dead_entries_dropped, 0);
        EXPECT_GT(coverage.gaps_recorded, 0);
        EXPECT_GT(coverage.included_entries_read, 0);
        EXPECT_GT(coverage.found_by_elements, 0);
        EXPECT_GT(coverage.values_looked_up, 0);
        EXPECT_GT(coverage.values_refused, 0);
        EXPECT_GT(coverage.leaves_rewritten, 0);
        EXPECT_GT(coverage.late_entries, 0);
    }
}

TEST_P(Simulation, ReplaysFromItsSeed) {
    std::array<Coverage, 2> twice;
    for (Coverage& coverage : twice)
        simulate(GetParam(), 7, coverage);
    EXPECT_TRUE(twice[0] == twice[1]);
}

INSTANTIATE_TEST_SUITE_P(Structure, Simulation, testing::ValuesIn(all_variants()),
                         testing::PrintToStringParamName());

bool is_noticed(Sabotage sabotage, const std::string& symptom) {
    Coverage coverage;
    for (std::uint64_t seed = 1; seed <= 1000; ++seed) {
        if (failure_of(kOmega, seed, coverage, sabotage).find(symptom) != std::string::npos) {
            std::cout << "Seed " << seed << ": " << symptom << "\n";
            return true;
        }
    }
    return false;
}

TEST(Sabotage, WithoutRightLinksRowsAreMissed) {
    EXPECT_TRUE(is_noticed(Sabotage::HideSplits, "a search misses a row"));
}

TEST(Sabotage, WithoutRightLinksDeadRowsStay) {
    EXPECT_TRUE(is_noticed(Sabotage::HideSplits, "a live leaf holds a released TID"));
}

TEST(Sabotage, WithoutTheChildsLockTighteningLosesRows) {
    EXPECT_TRUE(is_noticed(Sabotage::TightenWithoutChild, "lies outside the bounds"));
}

TEST(Sabotage, WithoutTheDelayPagesAreReusedUnderReaders) {
    EXPECT_TRUE(is_noticed(Sabotage::ReuseAtOnce, "was reused while linked"));
}

TEST(Sabotage, WithoutEpochsTheNextRowWithATidIsLost) {
    EXPECT_TRUE(is_noticed(Sabotage::HideRemovals, "a search misses a row"));
}

TEST(Sabotage, AReplicaThatSkipsKilledEntriesMissesRows) {
    EXPECT_TRUE(is_noticed(Sabotage::SkipKilledOnReplica, "a search misses a row"));
}

TEST(Sabotage, EntriesDroppedBeforePruningAreMissedOnTheReplica) {
    EXPECT_TRUE(is_noticed(Sabotage::DropBeforePruning, "a search misses a row"));
}

TEST(Sabotage, AnInsertIntoAGapThatStaysIsMissed) {
    EXPECT_TRUE(is_noticed(Sabotage::InsertKeepsGaps, "a search misses a row"));
}

TEST(Sabotage, WithoutTheLeafsLockGapsHideRows) {
    EXPECT_TRUE(is_noticed(Sabotage::GapsWithoutLeaf, "lies in a gap"));
}

TEST(Sabotage, AnInsertThatARewriteOverlooksIsLost) {
    EXPECT_TRUE(is_noticed(Sabotage::InsertUnnoticed, "a search misses a row"));
}

TEST(Sabotage, ACopyOnLivePagesIsNeverFreed) {
    EXPECT_TRUE(is_noticed(Sabotage::CopyToLivePages, "no directory page links to it"));
}

TEST(Sabotage, AnIncludedValueThatChangesIsSeen) {
    EXPECT_TRUE(is_noticed(Sabotage::ForgetIncluded, "an entry has changed in its leaf"));
}

TEST(Sabotage, WithoutTheHeadsLockADictionaryLosesCount) {
    EXPECT_TRUE(is_noticed(Sabotage::AddWithoutHead, "has other values than its dictionary"));
}

TEST(Sabotage, UnloggedValuesAreMissedOnTheReplica) {
    EXPECT_TRUE(is_noticed(Sabotage::LeaveValuesUnlogged, "a code that its dictionary lacks"));
}

TEST(Scheduler, ReportsADeadlock) {
    Random random(1);
    Scheduler scheduler(random);
    std::array<bool, 2> done{};
    for (const int self : {0, 1}) {
        scheduler.spawn([&, self] {
            scheduler.wait_until([&] { return done[1 - self]; });
            done[self] = true;
        });
    }
    EXPECT_THAT([&] { scheduler.run(); },
                testing::ThrowsMessage<Violation>(testing::StrEq("deadlock")));
}

}  // namespace
}  // namespace omega::test
