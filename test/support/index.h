// An index in memory beside a plain model of it, for tests that hold for any Structure.
#pragma once

#include <functional>

#include "support/data.h"
#include "support/memory_host.h"
#include "support/memory_pager.h"

namespace omega::test {

// One way to arrange an index.
struct Variant {
    const char* name;
    std::unique_ptr<Structure> (*open)(Pager& pager, const Layout& layout, const Options& options);
};

inline std::ostream& operator<<(std::ostream& out, const Variant& variant) {
    return out << variant.name;
}

extern const Variant kOmega;
extern const Variant kOmegaByBit;
extern const Variant kMlgf;
extern const Variant kBuddy;
extern const Variant kQuantileHash;

std::vector<Variant> tree_variants();
// The simulation, the fuzzer and the tests of Structure run on each of these.
std::vector<Variant> all_variants();

// The part of a server's page that is left to the core.
inline constexpr int kServerPageBytes = 8168;

// Pages so small that a few thousand entries make a deep tree.
constexpr Layout small_layout(int dimensions, int leaf_limit = 32, int directory_limit = 10) {
    return {dimensions, 1024 + 256 * dimensions, leaf_limit, directory_limit};
}

struct Hit {
    Entry entry;
    Match match;
    bool live;  // its leaf was
    LeafState leaf{};
};

// Gathers what cursors find.
class Collector : public LeafVisitor {
public:
    void visit(const Leaf& leaf, const Selection& selection) override;
    // Runs a search, or one part of it, to its end.
    void search(Cursor& cursor, const Predicate& predicate, Visit part = {});
    void search(Structure& structure, const Predicate& predicate, Visit part = {}) {
        search(*structure.open_cursor(), predicate, part);
    }
    // Divides a search into at most `most` parts, and runs each.
    void search_divided(Structure& structure, const Predicate& predicate, std::size_t most);

    std::vector<Hit> hits;
};

// Selects the slots whose TID passes a test.
class TidFilter final : public SlotFilter {
public:
    explicit TidFilter(std::function<bool(Tid)> selects) : selects_(std::move(selects)) {}
    void narrow(const Leaf& leaf, Mask& slots) override {
        slots.keep_if([&](int slot) { return selects_(leaf.tid(slot)); });
    }

private:
    std::function<bool(Tid)> selects_;
};

// A table whose pruned rows are those that pass a test.
class TestHeap final : public Heap {
public:
    explicit TestHeap(std::function<bool(Tid)> is_pruned, bool new_version = false)
        : is_pruned_(std::move(is_pruned)), new_version_(new_version) {}

    bool is_new_version() const override { return new_version_; }
    void keep_pruned(Vector<Tid>& tids, bool /*suspected*/) override {
        std::erase_if(tids, std::not_fn(is_pruned_));
    }

private:
    std::function<bool(Tid)> is_pruned_;
    bool new_version_;
};

void kill_hits(Structure& structure, std::span<const Hit> hits);

void load_entries(Structure& structure, LoadHost& host, std::span<const Entry> entries);

// Every method throws a Violation if the index departs from the model.
class Index {
public:
    Index(const Variant& variant, const Layout& sizes, const Options& options = {})
        : layout(sizes),
          file(layout.page_bytes),
          pager(file),
          structure(variant.open(pager, layout, options)) {}

    // Returns the number of temporary files that it took.
    int load(const Entries& entries, std::size_t memory_bytes = MemoryHost::kAmple);
    int load(const Entries& entries, MemoryHost& host);
    void insert(const Entries& entries, Heap* heap = nullptr);
    // Loads nothing, and then inserts.
    void grow(const Entries& entries);
    void bulk_delete(const std::function<bool(Tid)>& is_dead);

    // The hits must be the model's matches, each once and bit for bit.
    void verify_hits(const Predicate& predicate, std::span<const Hit> hits) const;
    void verify_search(const Predicate& predicate);
    // Runs check(), stats(), a full scan, and so many searches of each kind.
    void verify(int searches = 10);

    const Layout layout;
    MemoryFile file;
    MemoryPager pager;
    const std::unique_ptr<Structure> structure;
    Entries model;  // in TID order

private:
    void add_to_model(const Entries& entries);

    Random random_{1};
};

}  // namespace omega::test
