// Entries a second through the leaf filter, with the vector kernels and with the portable ones.
#include <benchmark/benchmark.h>

#include "core/kernels.h"
#include "support/index.h"

namespace omega::test {
namespace {

constexpr int kDimensions = 4;
constexpr Layout kLayout{kDimensions, kServerPageBytes};
// Too many for the processor to learn their branches, and few enough to stay in its cache.
constexpr int kLeaves = 32;

PageImage full_leaf(Generator& table) {
    Batch batch(kDimensions);
    for (const Entry& entry : table.take(kMaxSlots))
        batch.append(entry);
    const int capacity = Spread(batch.rows()).pack(kLayout, kMaxSlots).capacity;
    return leaf_image(kLayout, {}, batch.rows(0, capacity), {});
}

// Each condition passes about a third of the generator's 20-bit codes.
Predicate ranges_on(int columns) {
    const CodeSet codes({kSignBit + 300'001, kSignBit + 650'001});
    Predicate predicate;
    for (int d = 0; d < columns; ++d)
        predicate.require({d, codes, codes});
    return predicate;
}

void filter_leaves(benchmark::State& state) {
    Generator table(Distribution::Uniform, kDimensions);
    std::vector<PageImage> pages;
    std::generate_n(std::back_inserter(pages), kLeaves, [&] { return full_leaf(table); });
    const Predicate predicate = ranges_on(static_cast<int>(state.range(1)));
    use_vector_kernels(state.range(0) != 0);

    std::int64_t entries = 0;
    while (state.KeepRunning()) {
        for (const PageImage& page : pages) {
            const Leaf leaf(kLayout, page.bytes(), 1);
            Selection selection = filter(leaf, predicate);
            benchmark::DoNotOptimize(selection);
            entries += leaf.count();
        }
    }
    state.SetItemsProcessed(entries);
}

BENCHMARK(filter_leaves)->ArgNames({"vector", "columns"})->ArgsProduct({{1, 0}, {1, 2, 4}});

}  // namespace
}  // namespace omega::test
