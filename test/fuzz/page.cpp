// Gives any bytes to the decoders of one page. The input is the page, and then a byte that chooses
// the dimensions, which of them have sets, and the entries and predicates to try.
#include "core/index/profile.h"
#include "core/query/decode.h"
#include "core/tree/policy.h"
#include "fuzz/outcome.h"
#include "support/index.h"
#include "support/require.h"
#include "support/sets.h"

namespace omega::test {
namespace {

constexpr int kPageBytes = 512;
constexpr Block kDictionaryHead = 1;

Layout layout_for(std::uint8_t choice) {
    const int dimensions = 1 + choice % 3;
    return with_sets({dimensions, kPageBytes},
                     choice < 128 ? 0 : (choice >> 4 | 1) & first_dimensions(dimensions));
}

void try_lists(const Layout& layout, const Leaf& leaf) {
    RowSlots slots;
    slots.assign(Mask::all(leaf.count()));
    const auto decoded = std::make_unique<DecodedLists>();
    decoded->read(leaf.lists(0), slots, 0);
    for (int row = 0; row < slots.rows(); ++row)
        require(!decoded->list(row).empty(), "a list has no place in its leaf");
    if (layout.dimensions == 1)
        ElementCounter(0).add(leaf);
}

void try_leaf(Pager& pager, const Layout& layout, const LockedPage& page, Random& random) {
    const Leaf leaf(layout, page);
    const bool sound = succeeds([&] { leaf.verify(layout); });
    Entries entries;
    for (int slot = 0; slot < leaf.count(); ++slot)
        entries.push_back(leaf.entry(slot));
    Batch with_elements(layout.dimensions);
    if (layout.sets != 0 && succeeds([&] { leaf.read(with_elements); })) {
        for (int slot = 0; slot < leaf.count(); ++slot)
            entries[slot].lists = with_elements.lists(slot);
    }
    if (layout.sets != 0)
        succeeds([&] { try_lists(layout, leaf); });

    const Predicate predicate = random_predicate(random, layout, entries);
    const Selection selection = filter(leaf, predicate);
    for (int slot = 0; slot < leaf.count() && sound && !predicate.contradictory(); ++slot) {
        const Match match = predicate.match(entries[slot]);
        require(selection.possible.test(slot) == (match != Match::No) &&
                    selection.sure.test(slot) == (match == Match::Sure),
                "the filter is wrong about a leaf that passes verification");
    }
    Profiler profiler(layout.dimensions);
    profiler.add(leaf);
    profiler.profile();

    if (!entries.empty())
        add_to_leaf(pager, layout, page, random.pick(entries));
    add_to_leaf(pager, layout, page, Generator(Distribution::Mixed, layout.dimensions).next());
    TidFilter dead([](Tid tid) { return tid % 2 == 0; });
    DeletionCounts counts;
    remove_from_leaf(pager, layout, page, dead, counts);
}

void try_directory(Pager& pager, const Layout& layout, const LockedPage& page, Random& random) {
    const Directory directory(layout, page);
    const Entries entries =
        Generator(Distribution::Mixed, layout.dimensions, random.bits()).take(4);
    Predicate predicate = random_predicate(random, layout.dimensions, entries);
    predicate.skip_killed();
    filter(directory, predicate);
    for (const Entry& entry : entries) {
        Bounds region = directory.bounds();
        const int slot = directory.route(entry, &region);
        require(slot < directory.count(), "an entry is routed to no child");
        if (!directory.covers(slot, entry))
            pager.patch(page, directory.patches_to_set(slot, region));
    }
    const Trie trie = directory.trie();
    if (trie.size() < 2)
        return;
    const DirectorySplit division = cleanest_split(trie, 1, {});
    for (const Side side : {Side::Left, Side::Right})
        directory_image(layout, page.head(), trie.select(division.sides, side));
}

MemoryFile make_dictionary() {
    MemoryFile file(kPageBytes);
    MemoryPager pager(file);
    pager.extend_to(kDictionaryHead);
    fill_dictionary({pager, kPageBytes, DictionaryFile::create(pager, kPageBytes)});
    return file;
}

// A dictionary's page means nothing alone, so it takes the place that it names in a sound one.
void try_in_dictionary(std::span<const std::byte> bytes) {
    static const MemoryFile sound = make_dictionary();
    MemoryFile file = sound;
    MemoryPager pager(file);
    std::ranges::copy(bytes, file.bytes(load<PageHead>(bytes.data()).self.block % file.size()));
    try_dictionary({pager, kPageBytes, kDictionaryHead});
    require(pager.locks_held() == 0, "a lock is left behind");
}

void try_page(std::span<const std::byte> bytes, std::uint8_t choice) {
    const Layout layout = layout_for(choice);
    Random random(choice);
    MemoryFile file(kPageBytes);
    MemoryPager pager(file);
    const LockedPage page = pager.extend();
    std::ranges::copy(bytes, file.bytes(page.block()));
    succeeds([&] {
        read_scale(layout, Method::Mlgf, page).share(0, {choice, kSignBit}, kAllCodes);
    });
    if (is_of_dictionary(page.head().kind))
        try_in_dictionary(bytes);
    succeeds([&] { try_leaf(pager, layout, page, random); });
    succeeds([&] { try_directory(pager, layout, page, random); });
}

// The metapage, the root or any other page of a real index, or a page of a dictionary.
void write_sound_input(std::uint8_t* data, Random& random) {
    data[kPageBytes] = random.below(256);
    if (random.one_in(3)) {
        MemoryFile file = make_dictionary();
        std::memcpy(data, file.bytes(random.below(file.size())), kPageBytes);
        return;
    }
    Index index(kMlgf, layout_for(data[kPageBytes]));
    if (index.layout.sets != 0)
        create_dictionary(dynamic_cast<const Tree&>(*index.structure));
    Generator table(random.pick(kDistributions), index.layout.dimensions, random.bits());
    index.load(with_lists(index.layout, table.take(random.below(400))));
    const Block block = random.below(random.one_in(2) ? 2 : index.file.size());
    std::memcpy(data, index.file.bytes(block), kPageBytes);
}

}  // namespace
}  // namespace omega::test

using omega::test::kPageBytes;

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

// Starts from sound pages, so that no corpus need be kept, and never moves bytes along the page.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t most, unsigned seed) {
    constexpr std::size_t kInputBytes = kPageBytes + 1;
    if (most < kInputBytes)
        return size;
    omega::test::Random random(seed);
    if (size != kInputBytes || random.one_in(200)) {
        omega::test::write_sound_input(data, random);
    } else {
        const std::size_t length = 1 << random.below(4);
        const std::size_t end = random.one_in(2) ? omega::column_packing_offset(4) : kInputBytes;
        LLVMFuzzerMutate(data + random.below(end / length) * length, length, length);
    }
    return kInputBytes;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    if (size == kPageBytes + 1)
        omega::test::try_page(std::as_bytes(std::span(data, kPageBytes)), data[kPageBytes]);
    return 0;
}
