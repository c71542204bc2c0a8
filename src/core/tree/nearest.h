// Best-first search: a tree's entries in the order of their distance from an argument.
//
// One priority queue holds pages and entries, each ranked by the least distance that anything in
// it can have. The search takes the front item. If that is a page, it queues the page's children
// or entries; if it is an entry, nothing unread can be nearer, and the entry is returned.
#pragma once

#include <variant>

#include "core/key/metric.h"
#include "core/tree/slot_queue.h"
#include "core/tree/walk.h"

namespace omega {

class NearestSearch final : public OrderedCursor {
public:
    NearestSearch(const Tree& tree, const Predicate& predicate,
                  std::span<const std::unique_ptr<Metric>> metrics, SlotFilter* visibility);
    ~NearestSearch() override;

    std::unique_ptr<Neighbour> next() override;

private:
    struct QueuedChildren;
    struct QueuedLeaf;
    struct Item {
        Rank rank;  // nothing in the item is nearer
        std::variant<Visit, std::unique_ptr<QueuedChildren>, std::unique_ptr<QueuedLeaf>,
                     std::unique_ptr<Neighbour>>
            what;
    };

    bool comes_after(const Item& a, const Item& b) const;
    void push(Item item);
    template <typename Queued>
    void push_unless_empty(std::unique_ptr<Queued> queued);
    Item pop();
    void read(const Visit& visit, Rank rank);
    void read_next_child(std::unique_ptr<QueuedChildren> queued);
    void queue_children(const Directory& directory);
    void queue_leaf(const LockedPage& page);
    void queue_next_entry(std::unique_ptr<QueuedLeaf> queued);

    const Tree& tree_;
    const Predicate& predicate_;
    std::span<const std::unique_ptr<Metric>> metrics_;
    SlotFilter* visibility_;
    Reader reader_;
    Vector<Item> heap_;
};

}  // namespace omega
