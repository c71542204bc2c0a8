// The priority queue of a best-first search: pages that it has yet to read, and leaves that it has
// begun. Among ties it goes depth first, so that the search begins no more leaves than it must.
#pragma once

#include "core/assert.h"
#include "core/query/order.h"

namespace omega {

// One integer compares without a branch.
inline auto as_one(Rank rank, std::uint64_t tie_breaker) {
    return __extension__ static_cast<unsigned __int128>(rank) << 64 | tie_breaker;
}

// Entries are taken from a leaf in this order, which no rewriting or splitting of the leaf changes.
struct RankedTid {
    Rank rank;
    Tid tid;

    auto number() const { return as_one(rank, tid); }
};

constexpr RankedTid kBeforeAll{0, 0};  // no TID is zero

struct QueuedPage {
    Rank rank;
    Visit visit;
    bool was_put_off = false;  // its rank is from its own entries, and not from its bounds
};

struct Queued : HostObject {
    virtual ~Queued() = default;
};

// A leaf whose best few entries have been copied out.
struct QueuedLeaf final : Queued {
    struct Row {
        Rank rank;
        Tid tid : 48;
        bool sure : 1;
        bool all_visible : 1;
    };

    // For each row, a word of its flags and then its codes, if any dimension is wanted.
    static std::size_t words_per_row(DimensionMask dimensions) {
        return dimensions == 0 ? 0 : 1 + std::popcount(dimensions);
    }

    std::size_t bytes() const {
        return sizeof(*this) + rows.size() * sizeof(Row) + words.size() * sizeof(Code);
    }

    LeafState state;
    RankedTid copied_up_to = kBeforeAll;
    Rank rest_rank = 0;  // of the best entry that has not been copied
    bool has_rest = false;
    bool live = false;
    std::uint16_t taken = 0;
    Vector<Row> rows;
    Vector<Code> words;
};

class SearchQueue {
public:
    bool empty() const { return heap_.empty(); }
    // Pages that were pushed together count as one.
    std::size_t size() const { return heap_.size(); }
    // The memory of its QueuedLeaves.
    std::size_t held_bytes() const { return held_bytes_; }

    // kLastRank if it is empty.
    Rank front_rank() const { return empty() ? kLastRank : heap_.front().rank; }
    // Whether the front is a leaf that still has a copied entry.
    bool has_entry_in_front() const {
        OMEGA_ASSERT(!empty());
        return heap_.front().level == kEntries;
    }
    // Null unless the front is a page.
    const QueuedPage* front_page() const;

    // Pages of one level.
    void push(Vector<QueuedPage> pages);
    // Drops a leaf that has nothing left.
    void push(std::unique_ptr<QueuedLeaf> leaf);

    // Each only if that is what the front is.
    QueuedPage pop_page();
    std::unique_ptr<QueuedLeaf> pop_leaf();

private:
    static constexpr int kEntries = -1;

    struct Item {
        Rank rank;
        int level;       // of the page to read, or kEntries
        bool has_pages;  // or else a QueuedLeaf
        std::unique_ptr<Queued> what;

        bool operator>(const Item& other) const {
            return as_one(rank, level - kEntries) > as_one(other.rank, other.level - kEntries);
        }
    };

    void push_item(Item item);
    std::unique_ptr<Queued> pop();
    void replace_front(Item item);

    Vector<Item> heap_;
    std::size_t held_bytes_ = 0;
};

}  // namespace omega
