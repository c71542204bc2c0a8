// Lists of elements stay with their entries, are searched as Predicate::match() defines, and are
// counted for the planner.
#include "support/sets.h"

#include <gmock/gmock.h>

#include "core/error.h"
#include "core/query/decode.h"
#include "core/tree/walk.h"
#include "support/dictionary.h"
#include "unit/cases.h"

namespace omega::test {
namespace {

class IndexOfSets : public Index {
public:
    IndexOfSets(const Variant& variant, const Layout& sizes)
        : Index(variant, sizes, {.reorganize_bytes = 1 << 20}) {
        create_dictionary(dynamic_cast<const Tree&>(*structure));
    }

    ElementFile elements(int dimension) {
        const LockedPage meta = pager.lock(kMetaBlock, LockMode::Share);
        const Method method = dynamic_cast<const Tree&>(*structure).policy().method();
        return {pager, layout.page_bytes,
                read_dimensions(layout, method, meta.bytes())[dimension].elements};
    }

    template <typename Visit>
    void for_each_leaf(Visit visit) {
        Walk walk(pager);
        while (const LockedPage page = walk.next()) {
            if (page.head().level > 0)
                walk.descend(Directory(layout, page));
            else
                visit(Leaf(layout, page));
        }
    }

    void verify_all() {
        verify(6);
        for_each_leaf([&](const Leaf& leaf) { verify_lists(layout, leaf); });
    }
};

class Sets : public DataTest {
protected:
    Entries take(std::size_t count, const Index& index) {
        if (!rows_)
            rows_.emplace(distribution(), index.layout.dimensions);
        return with_lists(index.layout, rows_.value().take(count));
    }

private:
    std::optional<Generator> rows_;
};

TEST_P(Sets, SurviveALoadInsertsAndVacuum) {
    IndexOfSets index(variant(), with_sets(small_layout(3), 0b101));
    index.load(take(300, index));
    index.verify_all();
    index.insert(take(900, index));
    index.structure->vacuum_cleanup();
    index.verify_all();
    index.bulk_delete([](Tid tid) { return is_among_percent(tid, 80); });
    index.structure->vacuum_cleanup();
    index.verify_all();
}

TEST_P(Sets, SurviveALoadThroughFiles) {
    IndexOfSets index(variant(), with_sets({2, kServerPageBytes}, 0b10));
    EXPECT_GT(index.load(take(4000, index), MemoryHost::kScarce), 0);
    index.verify_all();
}

TEST_P(Sets, MayBeInEveryDimension) {
    IndexOfSets index(variant(), with_sets({kMaxDimensions, kServerPageBytes}, UINT32_MAX));
    index.load(take(40, index));
    index.insert(take(60, index));
    index.verify_all();
}

INSTANTIATE_TEST_SUITE_P(Tree, Sets,
                         testing::Combine(testing::ValuesIn(tree_variants()),
                                          testing::Values(Distribution::AllEqual,
                                                          Distribution::Mixed)),
                         DataTest::name);

TEST(Lists, TheLongestFitBesideEachOther) {
    IndexOfSets index(kOmega, with_sets({kMaxDimensions, kServerPageBytes}, 0b1111));
    ElementListsBuilder longest;
    for (int d = 0; d < 4; ++d)
        longest.add(d, std::vector<Element>(index.layout.most_elements(), kLastElement));
    Entries entries = Generator(Distribution::Skewed, kMaxDimensions).take(60);
    for (std::size_t i = 30; i < entries.size(); ++i)
        entries[i].lists = longest.lists();
    index.grow(entries);
    index.verify();
}

TEST(Lists, AreDecodedForSomeSlotsOfSeveralLeaves) {
    IndexOfSets index(kOmega, with_sets(small_layout(1), 1));
    index.load(with_lists(index.layout, Generator(Distribution::Uniform, 1).take(500)));
    const auto decoded = std::make_unique<DecodedLists>();
    Entries rows;
    index.for_each_leaf([&](const Leaf& leaf) {
        Mask some = Mask::all(leaf.count());
        some.keep_if([&](int slot) { return is_among_percent(leaf.tid(slot), 30); });
        RowSlots slots;
        slots.assign(some);
        decoded->read(leaf.lists(0), slots, static_cast<int>(rows.size()));
        some.for_each(
            [&](int slot) { rows.push_back(with_lists(index.layout, leaf.entry(slot))); });
    });
    for (int row = 0; row < std::ssize(rows); ++row) {
        const std::span<const Element> own = rows[row].lists.of(0);
        const std::span<const Element> stored = own.empty() ? std::span(&kNoElement, 1) : own;
        ASSERT_TRUE(std::ranges::equal(decoded->list(row), stored)) << "in row " << row;
    }
}

TEST(Lists, AMissingEndIsDamage) {
    IndexOfSets index(kOmega, with_sets(small_layout(1), 1));
    index.load(Generator(Distribution::Uniform, 1).take(5));
    int ends = 0;
    index.for_each_leaf([&](const Leaf& leaf) { ends = leaf.lists(0).packing().ends_offset(); });
    index.file.bytes(kRootBlock)[ends] ^= std::byte{2};
    EXPECT_THAT([&] { index.structure->check(); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("one list of elements for each")));
}

TEST(Frequencies, AreThoseOfTheRows) {
    IndexOfSets index(kOmega, with_sets({1, kServerPageBytes}, 1));
    index.load(with_lists(index.layout, Generator(Distribution::Uniform, 1).take(3000)));
    const Frequencies frequencies = index.elements(0).frequencies();
    ASSERT_TRUE(frequencies.are_known());
    for (const Element element : {kTooManyElements, kNullElement, Element{7}, Element{256}}) {
        const auto rows = std::ranges::count_if(index.model, [&](const Entry& entry) {
            return std::ranges::count(entry.lists.of(0), element) > 0;
        });
        EXPECT_NEAR(frequencies.share_with_any(CodeSet({element, element})), rows / 3000.0, 0.001);
    }
}

}  // namespace
}  // namespace omega::test
