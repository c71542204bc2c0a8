#include <gtest/gtest.h>

#include <map>

#include "core/query/accumulator.h"
#include "core/query/arithmetic.h"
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
            sums.add({terms.data()}, nullptr, nullptr, Accumulator::kOnlyGroup + 1, kMaxSlots);
        EXPECT_TRUE(sums.state(Accumulator::kOnlyGroup).sum() ==
                    WideInteger{term} * kLeaves * kMaxSlots)
            << term;
    }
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
