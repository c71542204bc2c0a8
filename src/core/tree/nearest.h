// Best-first search: entries in the order of their distance.
#pragma once

#include <variant>

#include "core/key/metric.h"
#include "core/tree/slot_queue.h"
#include "core/tree/walk.h"

namespace omega {

struct Neighbour : HostObject {
    Entry entry;
    SmallVector<std::optional<double>, 2> distances;  // by metric; nothing for a NULL
    bool sure = false;
    bool live = false;     // its leaf was
    bool vouched = false;  // the search's SlotFilter kept it
};

// Orders by the first metric, and ties by the next. NaN comes after infinity, and NULL last.
class NearestSearch : public HostObject {
public:
    // All the arguments must outlive the search. `vouch`, if any, sees each leaf while it is
    // locked.
    NearestSearch(const Tree& tree, const Predicate& predicate,
                  std::span<const std::unique_ptr<Metric>> metrics, SlotFilter* vouch);
    ~NearestSearch();

    // Null at the end.
    std::unique_ptr<Neighbour> next();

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
    SlotFilter* vouch_;
    Reader reader_;
    Vector<Item> heap_;
};

}  // namespace omega
