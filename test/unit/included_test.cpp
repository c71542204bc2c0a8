// Included dimensions come back with their entries, and have no say in the shape of a tree.
#include "core/tree/walk.h"
#include "support/dictionary.h"
#include "unit/cases.h"

namespace omega::test {
namespace {

constexpr Layout including(Layout layout, int included) {
    layout.included = included;
    return layout;
}

class Included : public DataTest {
protected:
    void verify(Index& index) {
        index.verify(2);
        const int keys = index.layout.keys();
        Walk walk(index.pager);
        while (const LockedPage page = walk.next()) {
            if (page.head().level > 0) {
                const Directory directory(index.layout, page);
                ASSERT_EQ(directory.bounds().dimensions(), keys);
                ASSERT_EQ((directory.bounds().nulls | directory.bounds().apart) >> keys, 0);
                walk.descend(directory);
                continue;
            }
            const SplitHistory history = Leaf(index.layout, page).history();
            for (int d = keys; d < index.layout.dimensions; ++d)
                ASSERT_EQ(history.turns[d], 0) << "in block " << page.block();
        }
    }

    // The included values vary in every way, even where the keys do not.
    Entries take(std::size_t count, const Layout& layout) {
        Entries entries = table_.take(count);
        for (Entry& entry : entries) {
            const Entry other = others_.next();
            const DimensionMask keys = first_dimensions(layout.keys());
            const DimensionMask rest = first_dimensions(layout.dimensions) & ~keys;
            entry.absent = (entry.absent & keys) | (other.absent & rest);
            entry.marks = (entry.marks & keys) | (other.marks & rest);
            for (int d = layout.keys(); d < layout.dimensions; ++d)
                entry.codes[d] = other.codes[d];
        }
        return entries;
    }

    Generator others_{Distribution::Mixed, kMaxDimensions, 2};
};

TEST_P(Included, SurviveALoadInsertsAndVacuum) {
    Index index(variant(), including(small_layout(4, 16, 6), 2));
    index.load(take(400, index.layout));
    verify(index);
    index.insert(take(600, index.layout));
    verify(index);
    index.bulk_delete([](Tid tid) { return is_among_percent(tid, 80); });
    index.structure->vacuum_cleanup();
    index.structure->refresh_profile();
    verify(index);
}

TEST_P(Included, SurviveALoadThroughFilesBehindADictionary) {
    Index index(variant(), including(small_layout(3), 1));
    const DictionaryFile dictionary(index.pager, index.layout.page_bytes,
                                    create_dictionary(dynamic_cast<Tree&>(*index.structure)));
    dictionary.add("kept");
    EXPECT_GT(index.load(take(5000, index.layout), MemoryHost::kScarce), 0);
    verify(index);
    index.structure->vacuum_cleanup();
    const Block reusable = index.structure->vacuum_cleanup().reusable;
    EXPECT_EQ(reusable, index.structure->stats().free_pages);
    EXPECT_EQ(dictionary.find("kept"), 0);
}

// Here it is the included values that fill a leaf.
TEST_P(Included, MayBeAllButOneDimension) {
    Index index(variant(), including({kMaxDimensions, kServerPageBytes}, kMaxDimensions - 1));
    index.load(take(150, index.layout));
    index.insert(take(150, index.layout));
    verify(index);
}

INSTANTIATE_TEST_SUITE_P(Tree, Included,
                         testing::Combine(testing::ValuesIn(tree_variants()),
                                          testing::Values(Distribution::Sorted,
                                                          Distribution::AllEqual,
                                                          Distribution::Mixed)),
                         DataTest::name);

}  // namespace
}  // namespace omega::test
