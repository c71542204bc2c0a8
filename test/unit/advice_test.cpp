#include <gtest/gtest.h>

#include <random>

#include "core/advice/choice.h"

namespace omega::advice {
namespace {

// A table of a million rows, whose attributes are independent and have equally common values.
class Advice : public testing::Test {
protected:
    static constexpr int kSampleRows = 8192;

    int attribute_with(int values) {
        std::vector<Stretch>& places = places_.emplace_back(kSampleRows);
        const int each = kSampleRows / values;
        for (int row = 0; row < kSampleRows; ++row)
            places[row] = {static_cast<Place>(row / each * each),
                           static_cast<Place>(row / each * each + each)};
        std::ranges::shuffle(places, random_);
        attributes_.push_back({.places = places,
                               .distinct = static_cast<double>(values),
                               .bytes = 2,
                               .can_be_key = true,
                               .takes_splits = true,
                               .is_exact = true});
        return static_cast<int>(attributes_.size()) - 1;
    }

    // A total over the rows that have one value of the attribute.
    Scan& total_by(int attribute, double weight = 1) {
        const auto& tests = tests_.emplace_back(1, advice::Test{.attribute = attribute});
        return scans_.emplace_back(Scan{.statement = static_cast<int>(scans_.size()),
                                        .weight = weight,
                                        .tests = tests,
                                        .aggregates = true});
    }

    Vector<Proposal> choose(std::span<const Design> existing = {}) const {
        return choose_indexes({1e6, kSampleRows, 3, 8000, attributes_, scans_, [] {}}, existing);
    }

private:
    std::mt19937 random_{1};
    std::vector<std::vector<Stretch>> places_;
    std::vector<std::vector<advice::Test>> tests_;
    std::vector<Attribute> attributes_;
    std::vector<Scan> scans_;
};

TEST_F(Advice, TheAttributeThatMattersMostGetsMostSplits) {
    const int seldom = attribute_with(256);
    const int often = attribute_with(256);
    total_by(seldom);
    total_by(often, 20);
    const Design design = choose().at(0).design;
    EXPECT_GT(design.weights[often], design.weights[seldom]);
}

TEST_F(Advice, WhatIsOnlyAddedUpIsIncludedAndWhatIsNotNamedIsLeftOut) {
    const int key = attribute_with(16);
    const int amount = attribute_with(4096);
    attribute_with(4096);
    total_by(key).returned.set(amount);
    const Design design = choose().at(0).design;
    EXPECT_EQ(design.keys, AttributeSet().set(key));
    EXPECT_EQ(design.included, AttributeSet().set(amount));
}

TEST_F(Advice, NothingIsProposedTwice) {
    total_by(attribute_with(64));
    const Design design = choose().at(0).design;
    EXPECT_TRUE(choose({&design, 1}).empty());
}

TEST_F(Advice, NothingIsProposedWhereAnotherIndexIsAsFast) {
    const Rival btree{.rows = 250, .is_index_only = true};
    total_by(attribute_with(4096)).rivals = {&btree, 1};
    EXPECT_TRUE(choose().empty());
}

}  // namespace
}  // namespace omega::advice
