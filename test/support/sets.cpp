#include "support/sets.h"

#include <map>

#include "support/require.h"

namespace omega::test {
namespace {

// Few elements are common, so that a leaf often needs only one byte for each.
Element random_element(Random& random) {
    if (!random.one_in(24))
        return static_cast<Element>(random.between(kNullElement, 20));
    return static_cast<Element>(random.pick(
        std::array{UINT8_MAX, UINT8_MAX + 1, int{kLastElement}, random.between(2, kLastElement)}));
}

std::vector<Element> random_list(Random& random, int most) {
    if (random.one_in(32))
        return {kTooManyElements};
    std::vector<Element> list(random.one_in(24) ? most : random.below(std::min(most, 5) + 1));
    std::ranges::generate(list, [&] { return random_element(random); });
    std::ranges::sort(list);
    return list;
}

using ListWords = std::vector<Element>;

const std::vector<ListWords>& stock_of_lists(const Layout& layout) {
    constexpr int kLists = 251;
    static std::map<std::pair<DimensionMask, int>, std::vector<ListWords>> stocks;
    std::vector<ListWords>& stock = stocks[{layout.sets, layout.most_elements()}];
    for (Random random(1); stock.size() < kLists;) {
        ElementListsBuilder builder;
        for (DimensionMask left = layout.sets; left != 0; left &= left - 1)
            builder.add(std::countr_zero(left), random_list(random, layout.most_elements()));
        const std::span<const Element> words = builder.lists().words();
        stock.emplace_back(words.begin(), words.end());
    }
    return stock;
}

ElementSet random_elements(Random& random) {
    std::vector<CodeInterval> intervals(random.below(random.one_in(6) ? 60 : 4));
    for (CodeInterval& interval : intervals) {
        interval.include(random.one_in(3) ? random.below(kLastElement) : random_element(random));
        if (random.one_in(4))
            interval.include(random_element(random));
    }
    return ElementSet(CodeSet::union_of(intervals));
}

Predicate on_elements(Random& random, DimensionMask sets) {
    for (int skipped = random.between(0, std::popcount(sets) - 1); skipped > 0; --skipped)
        sets &= sets - 1;
    ElementCondition condition{std::countr_zero(sets), random_elements(random), {}};
    if (random.one_in(2))
        condition.doubtful = random_elements(random);
    condition.wants_none = random.one_in(3);
    Predicate predicate;
    predicate.require_elements(std::move(condition));
    return predicate;
}

}  // namespace

Entry with_lists(const Layout& layout, Entry entry) {
    if (layout.sets != 0) {
        const std::vector<ListWords>& stock = stock_of_lists(layout);
        entry.lists = ElementLists(stock[entry.tid % stock.size()].data());
    }
    return entry;
}

Entries with_lists(const Layout& layout, Entries entries) {
    for (Entry& entry : entries)
        entry = with_lists(layout, entry);
    return entries;
}

void verify_lists(const Layout& layout, const Leaf& leaf) {
    if (layout.sets == 0)
        return;
    const Batch batch = leaf.entries();
    for (int slot = 0; slot < leaf.count(); ++slot) {
        const ElementLists own = with_lists(layout, leaf.entry(slot)).lists;
        for (int d = 0; d < layout.dimensions; ++d)
            require(std::ranges::equal(batch.lists(slot).of(d), own.of(d)),
                    "an entry's elements have changed in its leaf");
    }
}

Predicate random_predicate(Random& random, const Layout& layout, std::span<const Entry> near) {
    Predicate predicate = random_predicate(random, layout.keys(), near);
    if (layout.sets == 0)
        return predicate;
    if (random.one_in(2))
        predicate = on_elements(random, layout.sets);
    if (random.one_in(3))
        predicate.require(on_elements(random, layout.sets));
    if (random.one_in(3))
        predicate.require_any({on_elements(random, layout.sets),
                               random_predicate(random, layout.keys(), near),
                               on_elements(random, layout.sets)});
    return random.one_in(4) ? predicate.negation() : predicate;
}

}  // namespace omega::test
