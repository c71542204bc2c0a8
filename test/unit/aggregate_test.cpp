#include <gtest/gtest.h>

#include <map>

#include "core/query/accumulator.h"
#include "core/query/arithmetic.h"
#include "core/query/memo.h"
#include "support/all_kernels.h"
#include "support/data.h"

namespace omega::test {
namespace {

using Nullable = std::optional<std::int64_t>;

// Values within `spread` of a middle, some of them NULL or repeated.
class RandomColumn final : public Expression {
public:
    RandomColumn(Random& random, std::int64_t middle, Code spread) {
        for (int row = 0; row < kMaxSlots; ++row) {
            data_[row] = row > 0 && random.one_in(3)
                             ? data_[row - 1]
                             : static_cast<std::int64_t>(static_cast<Code>(middle) - spread +
                                                         random.below(2 * spread + 1));
            nulls_[row] = random.one_in(9) ? 1 : 0;
        }
        has_nulls_ = random.one_in(2);
    }

    Values values() const { return {data_.data(), has_nulls_ ? nulls_.data() : nullptr}; }
    Values evaluate(Chunk& /*chunk*/, Flags /*wanted*/) override { return values(); }
    Nullable at(int row) const { return values().is_null(row) ? Nullable() : data_[row]; }

private:
    PerRow<std::int64_t> data_{};
    PerRow<std::uint8_t> nulls_{};
    bool has_nulls_;
};

PerRow<std::uint8_t> most_rows(Random& random) {
    PerRow<std::uint8_t> wanted{};
    for (std::uint8_t& each : wanted)
        each = random.one_in(5) ? 0 : 1;
    return wanted;
}

TEST(Groups, SumAsAMapDoesWhileTheKeysDrift) {
    for (std::uint64_t seed = 1; seed <= 40; ++seed) {
        Random random(seed);
        const Code spread = random.pick(std::array<Code, 4>{1, 40, 5000, kMaxCode / 2});
        const std::int64_t middle =
            random.pick(std::array<std::int64_t, 3>{0, INT64_MIN, INT64_MAX - 99});
        const int width = random.one_in(2) ? 1 : 2;
        Groups groups(width);
        Accumulator sums(Accumulator::Kind::Sum);
        std::map<std::pair<Nullable, Nullable>, WideInteger> expected;
        for (int leaf = 0; leaf < 8; ++leaf) {
            const RandomColumn first(random, middle + std::int64_t{9} * leaf, spread);
            const RandomColumn second(random, 0, 3);
            const RandomColumn terms(random, 0, kMaxCode / 2);
            const int rows = random.pick(std::array{1, 300, kMaxSlots});
            const PerRow<std::uint8_t> wanted = most_rows(random);
            for (int row = 0; row < rows; ++row) {
                if (wanted[row] != 0)
                    expected[{first.at(row), width > 1 ? second.at(row) : Nullable()}] +=
                        terms.at(row).value_or(0);
            }
            const std::array keys{first.values(), second.values()};
            const GroupNumber* const numbers =
                groups.assign(std::span(keys).first(width), wanted.data(), rows);
            sums.add(terms.values(), nullptr, numbers, groups.end(), rows);
        }
        ASSERT_EQ(groups.end() - 1, expected.size()) << seed;
        for (GroupNumber group = 1; group < groups.end(); ++group) {
            const std::pair key(groups.key(group, 0),
                                width > 1 ? groups.key(group, 1) : Nullable());
            ASSERT_TRUE(sums.state(group).sum() == expected.at(key)) << seed;
        }
    }
}

TEST(Sums, CarryBeforeTheLowPartOverflows) {
    constexpr int kLeaves = 3000;
    for (const std::int64_t term :
         {(std::int64_t{1} << Accumulator::kLowBits) - 1,
          -(std::int64_t{1} << Accumulator::kLowBits), INT64_MAX, INT64_MIN}) {
        PerRow<std::int64_t> terms;
        terms.fill(term);
        Accumulator sums(Accumulator::Kind::Sum);
        for (int leaf = 0; leaf < kLeaves; ++leaf)
            sums.add({terms.data()}, nullptr, nullptr, kOnlyGroup + 1, kMaxSlots);
        EXPECT_TRUE(sums.state(kOnlyGroup).sum() == WideInteger{term} * kLeaves * kMaxSlots)
            << term;
    }
}

// Tallies take only short terms of few groups. These runs go in and out of them, and fill them.
void expect_sums_and_counts(std::uint64_t seed) {
    constexpr int kLeaves = 60;
    Random random(seed);
    const bool grouped = !random.one_in(4);
    const GroupNumber more_groups = random.pick(std::array<GroupNumber, 3>{0, 1, 30});
    Accumulator sums(Accumulator::Kind::Sum);
    Accumulator counts(Accumulator::Kind::Count);
    std::vector<std::pair<std::int64_t, WideInteger>> expected(kOnlyGroup + 1);
    for (int leaf = 0; leaf < kLeaves; ++leaf) {
        expected.resize(expected.size() + (grouped ? more_groups : 0));
        const int bits = random.pick(std::array{3, 32, 32, 32, 33, 42, 43, 64});
        const RandomColumn terms(random, 0, (Code{1} << (bits - 1)) - 1);
        const PerRow<std::uint8_t> most = most_rows(random);
        const Flags wanted = random.one_in(2) ? most.data() : nullptr;
        const int rows = random.pick(std::array{0, 3, 301, kMaxSlots, kMaxSlots, kMaxSlots});
        PerRow<GroupNumber> groups;
        for (int row = 0; row < rows; ++row) {
            groups[row] = random.between(kOnlyGroup, expected.size() - 1);
            if (terms.at(row) && (wanted == nullptr || wanted[row] != 0)) {
                ++expected[groups[row]].first;
                expected[groups[row]].second += terms.at(row).value_or(0);
            }
        }
        for (Accumulator* const each : {&sums, &counts})
            each->add(terms.values(), wanted, grouped ? groups.data() : nullptr, expected.size(),
                      rows);
    }
    for (GroupNumber group = 1; group < expected.size(); ++group) {
        ASSERT_EQ(counts.state(group).count, expected[group].first) << seed;
        ASSERT_EQ(sums.state(group).count, expected[group].first) << seed;
        ASSERT_TRUE(sums.state(group).sum() == expected[group].second) << seed;
    }
}

TEST(Sums, AgreeWithWideArithmeticForTermsOfAnyLength) {
    with_all_kernels([] {
        for (std::uint64_t seed = 1; seed <= 8; ++seed)
            expect_sums_and_counts(seed);
    });
}

TEST(Sums, EmptyTheTalliesBeforeTheyOverflow) {
    constexpr int kLeaves = 100;
    constexpr std::int64_t kLimit = std::int64_t{1} << (Tallies::kTermBits - 1);
    PerRow<GroupNumber> groups;
    groups.fill(1);
    for (const std::int64_t term : {kLimit - 1, kLimit, -kLimit, -kLimit - 1, 2 * kLimit - 1}) {
        PerRow<std::int64_t> terms;
        terms.fill(term);
        Accumulator sums(Accumulator::Kind::Sum, 2);
        for (int leaf = 1; leaf <= kLeaves; ++leaf) {
            sums.add({terms.data()}, nullptr, groups.data(), 2, kMaxSlots);
            ASSERT_EQ(sums.state(1).count, leaf * kMaxSlots) << term;
            ASSERT_TRUE(sums.state(1).sum() == WideInteger{term} * leaf * kMaxSlots) << term;
            ASSERT_EQ(sums.state(1).decimals, 2);
        }
    }
}

// Steps of one width. The step of 0 has an odd result.
struct Steps final : Expression {
    using Result = RowFunction::Result;

    struct Function final : RowFunction {
        explicit Function(Steps& steps) : steps(steps) {}
        Result evaluate(int row) override {
            ++steps.evaluations;
            return steps.result_of(row);
        }
        Steps& steps;
    };

    // It doubts any run across the seam, as the host does at a change of the clocks.
    struct Ends final : Runs {
        Ends(Steps& steps, std::int64_t likely) : steps(steps), likely(likely) {}
        bool is_constant_on(Run run) override {
            ++steps.questions;
            return run.low / steps.width == run.high / steps.width &&
                   !(run.low < steps.seam && steps.seam <= run.high);
        }
        std::int64_t grain() const override { return likely; }
        Steps& steps;
        std::int64_t likely;
    };

    Steps(std::int64_t width, Result odd) : width(width), odd(odd) {}
    Values evaluate(Chunk& /*chunk*/, Flags /*wanted*/) override { return input; }
    Result result_of(int row) const {
        if (input.is_null(row))
            return of_null;
        const std::int64_t step = input.data[row] / width;
        return step == 0 ? odd : Result{step};
    }

    std::int64_t width;
    Result odd;
    Result of_null{.null = true};
    Values input;
    std::int64_t seam = 0;
    int questions = 0;
    int evaluations = 0;
};

TEST(Buckets, GiveWhatTheFunctionWouldAndSeldomAskIt) {
    constexpr int kLeaves = 10;
    constexpr int kSteps = 20;
    for (std::uint64_t seed = 1; seed <= 40; ++seed) {
        Random random(seed);
        auto owned = std::make_unique<Steps>(
            random.pick(std::array<std::int64_t, 4>{1, 7, 86'400'000'000, INT64_MAX / kSteps}),
            random.pick(std::array<Steps::Result, 4>{
                {{}, {.null = true}, {.fits = false}, {.decimals = 3}}}));
        Steps& steps = *owned;
        if (seed % 3 == 0)
            steps.of_null = {99};
        steps.seam = steps.width * 3 + steps.width / 3;
        const ExpressionPtr buckets =
            make_buckets(std::move(owned), std::make_unique<Steps::Function>(steps),
                         std::make_unique<Steps::Ends>(steps, seed % 2 == 0 ? 1 : 900));
        for (int leaf = 0; leaf < kLeaves; ++leaf) {
            const RandomColumn column(random, leaf == 0 ? steps.width * (kSteps / 2) : 0,
                                      steps.width * (leaf == 0 ? 3 : kSteps));
            const PerRow<std::uint8_t> wanted = most_rows(random);
            steps.input = column.values();
            Chunk chunk;
            chunk.start(kMaxSlots);
            const Values found = buckets->evaluate(chunk, wanted.data());
            for (int row = 0; row < kMaxSlots; ++row) {
                if (wanted[row] == 0)
                    continue;
                const Steps::Result expected = steps.result_of(row);
                ASSERT_EQ(found.is_null(row), expected.null) << seed;
                ASSERT_EQ(chunk.is_set_aside(row), !expected.fits) << seed;
                ASSERT_TRUE(expected.null || (found.data[row] == expected.value &&
                                              found.decimals[row] == expected.decimals))
                    << seed;
            }
        }
        EXPECT_LT(steps.evaluations, kLeaves * kMaxSlots / 20) << seed;
    }
}

// Asks for ten leaves of values in so many steps. Returns how many questions that took.
int questions_for(std::int64_t width, std::int64_t count) {
    Random random(count);
    auto owned = std::make_unique<Steps>(width, Steps::Result{});
    Steps& steps = *owned;
    const ExpressionPtr buckets =
        make_buckets(std::move(owned), std::make_unique<Steps::Function>(steps),
                     std::make_unique<Steps::Ends>(steps, 1));
    for (int leaf = 0; leaf < 10; ++leaf) {
        const RandomColumn column(random, 0, width * count / 2);
        steps.input = {column.values().data};
        Chunk chunk;
        chunk.start(kMaxSlots);
        const Values found = buckets->evaluate(chunk, nullptr);
        for (int row = 0; row < kMaxSlots; ++row)
            EXPECT_EQ(found.data[row], steps.result_of(row).value) << count;
    }
    return steps.questions;
}

TEST(Buckets, TakeAboutOneQuestionEachOnceTheirWidthIsKnown) {
    EXPECT_LT(questions_for(86'400'000'000, 4000), 4000 + 2000);
}

TEST(Buckets, AreNotSoughtForEveryRowWhereEachHasItsOwn) {
    EXPECT_LT(questions_for(1000, 1'000'000'000), 10 * kMaxSlots / 3);
}

// Asks a memo for leaves of random inputs. Returns how often it evaluated the rows of the last ten.
int late_evaluations(Code spread, int leaves) {
    Random random(spread);
    auto owned = std::make_unique<Steps>(1, Steps::Result{.fits = false});
    Steps& steps = *owned;
    Vector<ExpressionPtr> inputs;
    inputs.push_back(std::move(owned));
    const ExpressionPtr memo =
        make_memo(std::move(inputs), std::make_unique<Steps::Function>(steps));
    for (int leaf = 0; leaf < leaves; ++leaf) {
        const RandomColumn column(random, 0, spread);
        const PerRow<std::uint8_t> wanted = most_rows(random);
        steps.input = {column.values().data};
        steps.evaluations = leaf == leaves - 10 ? 0 : steps.evaluations;
        Chunk chunk;
        chunk.start(kMaxSlots);
        const Values found = memo->evaluate(chunk, wanted.data());
        for (int row = 0; row < kMaxSlots; ++row) {
            const Steps::Result expected =
                wanted[row] != 0 ? steps.result_of(row) : Steps::Result{};
            EXPECT_EQ(found.data[row], expected.value) << spread;
            EXPECT_EQ(chunk.is_set_aside(row), !expected.fits) << spread;
        }
    }
    return steps.evaluations;
}

TEST(Memo, ComesToKnowInputsThatRepeat) {
    EXPECT_EQ(late_evaluations(100, 12), 0);
    EXPECT_LT(late_evaluations(20'000, 200), kMaxSlots);
}

// A third of the rows repeat the one before, too few to be worth a memo.
TEST(Memo, StandsAsideWhileMostInputsAreNew) {
    EXPECT_GT(late_evaluations(INT32_MAX, 100), 10 * kMaxSlots * 2 / 3);
}

TEST(Arithmetic, DividesAsIntegersDo) {
    for (const Operation operation : {Operation::Divide, Operation::Remainder}) {
        for (const Code spread : {2, 1000, INT32_MAX}) {
            Random random(spread);
            const RandomColumn left(random, 0, INT32_MAX);
            const RandomColumn right(random, 0, spread);
            const ExpressionPtr result =
                make_integer_operation(operation, 32, std::make_unique<RandomColumn>(left),
                                       std::make_unique<RandomColumn>(right));
            Chunk chunk;
            chunk.start(kMaxSlots);
            const Values found = result->evaluate(chunk, nullptr);
            for (int row = 0; row < kMaxSlots; ++row) {
                const std::int64_t a = left.at(row).value_or(0);
                const std::int64_t b = right.at(row).value_or(0);
                ASSERT_EQ(chunk.is_set_aside(row), b == 0 && !found.is_null(row));
                ASSERT_TRUE(found.is_null(row) || b == 0 ||
                            found.data[row] == (operation == Operation::Divide ? a / b : a % b));
            }
        }
    }
}

TEST(Arithmetic, SetsAsideEveryProductThatOverflows) {
    for (const int bits : {16, 32, 64}) {
        Random random(bits);
        const Code spread = Code{1} << (bits / 2 + 1);
        const RandomColumn left(random, 0, spread);
        const RandomColumn right(random, 0, spread);
        const ExpressionPtr product =
            make_integer_operation(Operation::Multiply, bits, std::make_unique<RandomColumn>(left),
                                   std::make_unique<RandomColumn>(right));
        Chunk chunk;
        chunk.start(kMaxSlots);
        const Values found = product->evaluate(chunk, nullptr);
        EXPECT_TRUE(chunk.any_set_aside());
        for (int row = 0; row < kMaxSlots; ++row) {
            const bool null = !left.at(row) || !right.at(row);
            const WideInteger exact =
                WideInteger{left.at(row).value_or(0)} * right.at(row).value_or(0);
            const WideInteger limit = WideInteger{1} << (bits - 1);
            ASSERT_EQ(chunk.is_set_aside(row), exact < -limit || exact >= limit) << bits;
            ASSERT_EQ(found.is_null(row), null);
            ASSERT_TRUE(null || chunk.is_set_aside(row) || found.data[row] == exact) << bits;
        }
    }
}

}  // namespace
}  // namespace omega::test
