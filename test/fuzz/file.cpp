// Runs every operation on a damaged index. The input chooses one of several small, sound files, and
// then lists the damage, so the empty input is a good seed.
#include <fuzzer/FuzzedDataProvider.h>

#include "core/index/nearest.h"
#include "fuzz/outcome.h"
#include "support/index.h"
#include "support/line_metric.h"
#include "support/require.h"
#include "support/sets.h"

namespace omega::test {
namespace {

constexpr Layout kLayout{2, 512, 6, 4};
constexpr Layout kIncluding{
    .dimensions = 3, .page_bytes = 512, .leaf_limit = 6, .directory_limit = 4, .included = 1};
constexpr Layout kWithSets = with_sets(kLayout, 0b11);

// Turns a loop without end into a failure that does not depend on the speed of the machine.
class ImpatientPager final : public MemoryPager {
public:
    using MemoryPager::MemoryPager;

private:
    Frame acquire(Block block, LockMode mode) override {
        require(counts.reads < 50'000, "an operation does not end");
        return MemoryPager::acquire(block, mode);
    }
};

struct Specimen {
    Variant variant;
    Layout layout;
    Block dictionary;  // 0 if there is none
    MemoryFile file;
    Entries entries;  // that are yet to come
};

// The file is loaded, grown and vacuumed, so it has right links and deleted pages. One with an
// included dimension or with sets has a dictionary too.
Specimen make_specimen(const Variant& variant, const Layout& layout, Distribution distribution) {
    Index index(variant, layout);
    Block dictionary = 0;
    if (layout.included > 0 || layout.sets != 0) {
        dictionary = create_dictionary(dynamic_cast<const Tree&>(*index.structure));
        fill_dictionary({index.pager, layout.page_bytes, dictionary});
    }
    Generator table(distribution, layout.dimensions);
    index.load(with_lists(layout, table.take(20)));
    index.insert(with_lists(layout, table.take(30)));
    index.bulk_delete([](Tid tid) { return tid % 3 == 0; });
    index.structure->vacuum_cleanup();
    return {variant, layout, dictionary, index.file, with_lists(layout, table.take(24))};
}

std::vector<Specimen> make_specimens() {
    std::vector<Specimen> specimens;
    for (const Variant& variant : all_variants()) {
        for (const Distribution distribution :
             {Distribution::Mixed, Distribution::Sorted, Distribution::AllEqual})
            specimens.push_back(make_specimen(variant, kLayout, distribution));
    }
    for (const Variant& variant : tree_variants()) {
        specimens.push_back(make_specimen(variant, kIncluding, Distribution::Mixed));
        specimens.push_back(make_specimen(variant, kWithSets, Distribution::Mixed));
    }
    return specimens;
}

void damage(MemoryFile& file, FuzzedDataProvider& input) {
    const auto any_page = [&]() -> PageBytes& {
        return file.pages[input.ConsumeIntegral<std::uint8_t>() % file.size()].bytes;
    };
    PageBytes& page = any_page();
    const int kind = input.ConsumeIntegral<std::uint8_t>() % 32;
    if (kind == 0) {
        std::ranges::fill(page, std::byte{0});
    } else if (kind == 1) {
        page = any_page();
    } else if (kind == 2) {
        file.pages.resize(std::max<Block>(file.size() - 1, 1));
    } else {
        const std::size_t length = 1 << kind % 4;
        const std::size_t end = kind < 12 ? sizeof(PageHead) : page.size();
        std::byte* const at = &page[input.ConsumeIntegral<std::uint16_t>() % end / length * length];
        // Small numbers are the likeliest to pass for a block, a count or a version.
        const std::int64_t value = kind < 28 ? input.ConsumeIntegral<std::int8_t>()
                                             : input.ConsumeIntegral<std::int64_t>();
        std::memcpy(at, &value, length);
    }
}

// Whatever check() lets pass must be fit to search.
void search_checked(Structure& structure) {
    Collector all;
    all.search(structure, {});
    for (const Hit& hit : std::span(all.hits).first(std::min<std::size_t>(all.hits.size(), 8))) {
        Collector same;
        same.search(structure, key_predicate(hit.entry, kLayout.dimensions));
        require(std::ranges::any_of(
                    same.hits, [&](const Hit& each) { return each.entry.tid == hit.entry.tid; }),
                "an index that passes its check hides an entry");
    }
}

void read(Structure& structure, const Predicate& predicate) {
    if (succeeds([&] { structure.check(); }))
        search_checked(structure);
    succeeds([&] { structure.stats(); });
    succeeds([&] { Collector().search_divided(structure, predicate, 8); });
    if (dynamic_cast<const Tree*>(&structure) != nullptr) {
        const std::array<std::unique_ptr<Metric>, 1> metrics = {std::make_unique<LineMetric>(0, 9)};
        NearestSearch search(structure, {.predicate = &predicate}, metrics);
        succeeds([&] {
            for (Neighbour next; search.next(next);) {
            }
        });
    }
}

void write(Structure& structure, std::span<const Entry> entries, Tid modulus) {
    succeeds([&] {
        Collector all;
        all.search(structure, {});
        std::erase_if(all.hits, [&](const Hit& hit) { return hit.entry.tid % modulus == 0; });
        kill_hits(structure, all.hits);
    });
    TestHeap heap([](Tid tid) { return tid % 3 != 0; }, true);
    for (const Entry& entry : entries)
        succeeds([&] { structure.insert(entry, &heap); });
    TidFilter dead([&](Tid tid) { return tid % modulus != 0; });
    succeeds([&] { structure.bulk_delete(dead); });
    succeeds([&] { structure.vacuum_cleanup(); });
    succeeds([&] { structure.refresh_profile(); });
}

void try_file(FuzzedDataProvider& input) {
    static const std::vector<Specimen> specimens = make_specimens();
    const Specimen& specimen = specimens[input.ConsumeIntegral<std::uint8_t>() % specimens.size()];
    Random random(input.ConsumeIntegral<std::uint8_t>());
    MemoryFile file = specimen.file;
    for (int left = input.ConsumeIntegralInRange(0, 7); left > 0; --left)
        damage(file, input);

    ImpatientPager pager(file);
    const std::unique_ptr<Structure> structure =
        specimen.variant.open(pager, specimen.layout, {.reorganize_bytes = 1 << 20});
    const std::span<const Entry> entries = specimen.entries;
    const std::size_t early = random.below(entries.size());
    read(*structure, random_predicate(random, specimen.layout, entries));
    write(*structure, entries.first(early), random.pick(std::array{1, 2, 5, 1000}));
    write(*structure, entries.subspan(early), 2);
    if (specimen.dictionary != 0)
        try_dictionary({pager, kLayout.page_bytes, specimen.dictionary});
    require(pager.locks_held() == 0, "a lock is left behind");
}

}  // namespace
}  // namespace omega::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    FuzzedDataProvider input(data, size);
    omega::test::try_file(input);
    return 0;
}
