#include "support/index.h"

#include "core/policy/policies.h"
#include "core/tree/tree.h"
#include "support/memory_hashing.h"
#include "support/require.h"
#include "support/sets.h"

namespace omega::test {
namespace {

template <const Policy& (*PolicyOf)(), bool ByBit = false>
std::unique_ptr<Structure> open_tree(Pager& pager, const Layout& layout, const Options& options) {
    Options chosen = options;
    chosen.split_by_bit = ByBit;
    return std::make_unique<Tree>(pager, layout, PolicyOf(), chosen);
}

std::unique_ptr<Structure> open_hashing(Pager& pager, const Layout& layout,
                                        const Options& options) {
    return std::make_unique<MemoryHashing>(dynamic_cast<MemoryPager&>(pager), layout, options);
}

}  // namespace

constinit const Variant kOmega{"Omega", open_tree<omega_policy>};
constinit const Variant kOmegaByBit{"OmegaByBit", open_tree<omega_policy, true>};
constinit const Variant kMlgf{"Mlgf", open_tree<mlgf_policy>};
constinit const Variant kBuddy{"Buddy", open_tree<buddy_policy>};
constinit const Variant kQuantileHash{"QuantileHash", open_hashing};

std::vector<Variant> tree_variants() {
    return {kOmega, kOmegaByBit, kMlgf, kBuddy};
}

std::vector<Variant> all_variants() {
    std::vector<Variant> all = tree_variants();
    all.push_back(kQuantileHash);
    return all;
}

void Collector::visit(const Leaf& leaf, const Selection& selection) {
    require(!(selection.sure - selection.possible).any(), "a sure slot is not a possible one");
    selection.possible.for_each([&](int slot) {
        hits.push_back({leaf.entry(slot), selection.sure.test(slot) ? Match::Sure : Match::Maybe,
                        leaf.head().live(), leaf.state()});
    });
}

void Collector::search(Cursor& cursor, const Predicate& predicate, Visit part) {
    cursor.start(predicate, part);
    while (cursor.next(*this)) {
    }
}

void Collector::search_divided(Structure& structure, const Predicate& predicate, std::size_t most) {
    std::vector<Visit> parts(most);
    const std::size_t count = structure.open_cursor()->divide(predicate, parts);
    require(count <= most, "a search has more parts than were asked for");
    for (const Visit& part : std::span(parts).first(count))
        search(structure, predicate, part);
}

void kill_hits(Structure& structure, std::span<const Hit> hits) {
    for (const Hit& hit : hits)
        structure.kill(hit.leaf, {&hit.entry.tid, 1});
}

void load_entries(Structure& structure, LoadHost& host, std::span<const Entry> entries) {
    const std::unique_ptr<Loader> loader = structure.open_loader(host);
    for (const Entry& entry : entries)
        loader->add(entry);
    loader->finish();
}

int Index::load(const Entries& entries, std::size_t memory_bytes) {
    MemoryHost host(memory_bytes);
    return load(entries, host);
}

int Index::load(const Entries& entries, MemoryHost& host) {
    load_entries(*structure, host, entries);
    require(host.files_discarded == host.files_created, "a load leaves a temporary file behind");
    add_to_model(entries);
    return host.files_created;
}

void Index::insert(const Entries& entries, Heap* heap) {
    for (const Entry& entry : entries)
        structure->insert(entry, heap);
    add_to_model(entries);
}

void Index::grow(const Entries& entries) {
    load({});
    insert(entries);
}

void Index::add_to_model(const Entries& entries) {
    model.insert(model.end(), entries.begin(), entries.end());
    if (!std::ranges::is_sorted(model, {}, &Entry::tid))
        std::ranges::sort(model, {}, &Entry::tid);
}

void Index::bulk_delete(const std::function<bool(Tid)>& is_dead) {
    TidFilter dead(is_dead);
    const DeletionCounts counts = structure->bulk_delete(dead);
    const std::size_t removed =
        std::erase_if(model, [&](const Entry& entry) { return is_dead(entry.tid); });
    require(counts.removed == removed && counts.kept == model.size(), "bulk_delete() miscounts");
}

void Index::verify_hits(const Predicate& predicate, std::span<const Hit> hits) const {
    std::vector<std::pair<Tid, const Hit*>> sorted;
    sorted.reserve(hits.size());
    for (const Hit& hit : hits)
        sorted.emplace_back(hit.entry.tid, &hit);
    std::ranges::sort(sorted);

    auto next = sorted.begin();
    for (const Entry& entry : model) {
        const Match match = predicate.match(entry);
        if (match == Match::No)
            continue;
        require(next != sorted.end() && next->first <= entry.tid, "a search misses an entry");
        require(next->first == entry.tid, "a search finds too much");
        const Hit& hit = *(next++)->second;
        require(same_entry(hit.entry, entry, layout.dimensions), "an entry comes back changed");
        require(hit.match == match, "a search confuses sure and maybe");
    }
    require(next == sorted.end(), "a search finds too much");
}

void Index::verify_search(const Predicate& predicate) {
    Collector found;
    found.search(*structure, predicate);
    verify_hits(predicate, found.hits);
}

void Index::verify(int searches) {
    structure->check();
    require(structure->stats().entries == model.size(), "stats() miscounts");
    verify_search({});
    for (int i = 0; i < searches; ++i) {
        verify_search(random_predicate(random_, layout, model));
        if (!model.empty())
            verify_search(key_predicate(random_.pick(model), layout.keys()));

        const Predicate predicate = random_predicate(random_, layout, model);
        Collector found;
        found.search_divided(*structure, predicate, random_.between(1, 64));
        verify_hits(predicate, found.hits);
    }
    require(pager.locks_held() == 0, "a lock is left behind");
}

}  // namespace omega::test
