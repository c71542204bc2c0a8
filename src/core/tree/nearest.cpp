#include "core/tree/nearest.h"

namespace omega {
namespace {

constexpr Rank kNullRank = SlotQueue::rounded(kMaxCode);

Rank rank_of(std::optional<double> distance) {
    return distance ? code_of_double(*distance + 0.0) : kNullRank;  // the sum turns -0 into 0
}

using CodeArrays = SmallVector<const Code*, 4>;

}  // namespace

struct NearestSearch::QueuedChildren : HostObject {
    explicit QueuedChildren(int count) : children(count), slots(count) {}

    Vector<Visit> children;
    SlotQueue slots;
};

// A copy of a leaf. Most of its entries never reach the front, so only their floors are worked out.
struct NearestSearch::QueuedLeaf : HostObject {
    QueuedLeaf(const Layout& layout, const LockedPage& page, const Selection& selection)
        : copy(page, layout.page_bytes),
          leaf(layout, copy.bytes(), page.block()),
          sure(selection.sure),
          all_visible(selection.possible),
          slots(leaf.count()) {}

    PageImage copy;
    Leaf leaf;
    Mask sure;
    Mask all_visible;
    SlotQueue slots;
};

NearestSearch::NearestSearch(const Tree& tree, const Predicate& predicate,
                             std::span<const std::unique_ptr<Metric>> metrics,
                             SlotFilter* visibility)
    : tree_(tree),
      predicate_(predicate),
      metrics_(metrics),
      visibility_(visibility),
      reader_(tree.pager()) {
    if (!predicate.contradictory())
        push({0, Visit{}});
}

NearestSearch::~NearestSearch() = default;

std::unique_ptr<Neighbour> NearestSearch::next() {
    while (!heap_.empty()) {
        Item item = pop();
        if (auto* neighbour = std::get_if<std::unique_ptr<Neighbour>>(&item.what))
            return std::move(*neighbour);
        if (auto* leaf = std::get_if<std::unique_ptr<QueuedLeaf>>(&item.what))
            queue_next_entry(std::move(*leaf));
        else if (auto* children = std::get_if<std::unique_ptr<QueuedChildren>>(&item.what))
            read_next_child(std::move(*children));
        else
            read(std::get<Visit>(item.what), item.rank);
    }
    return nullptr;
}

bool NearestSearch::comes_after(const Item& a, const Item& b) const {
    if (a.rank != b.rank)
        return a.rank > b.rank;
    // With one metric a tie may be returned at once. With more, all that tie must be known first.
    if (a.what.index() != b.what.index())
        return (a.what.index() < b.what.index()) == (metrics_.size() == 1);
    const auto* first = std::get_if<std::unique_ptr<Neighbour>>(&a.what);
    if (first == nullptr)
        return false;
    const auto& mine = (*first)->distances;
    const auto& theirs = std::get<std::unique_ptr<Neighbour>>(b.what)->distances;
    return std::lexicographical_compare(theirs.begin(), theirs.end(), mine.begin(), mine.end(),
                                        [](auto x, auto y) { return rank_of(x) < rank_of(y); });
}

void NearestSearch::push(Item item) {
    heap_.push_back(std::move(item));
    std::push_heap(heap_.begin(), heap_.end(), [&](auto& a, auto& b) { return comes_after(a, b); });
}

template <typename Queued>
void NearestSearch::push_unless_empty(std::unique_ptr<Queued> queued) {
    const Rank least = queued->slots.least_rank();
    if (!queued->slots.empty())
        push({least, std::move(queued)});
}

NearestSearch::Item NearestSearch::pop() {
    std::pop_heap(heap_.begin(), heap_.end(), [&](auto& a, auto& b) { return comes_after(a, b); });
    Item item = std::move(heap_.back());
    heap_.pop_back();
    return item;
}

void NearestSearch::read(const Visit& visit, Rank rank) {
    const Reader::Page page = reader_.read(visit);
    if (page.rest)
        push({rank, *page.rest});
    if (page.locked.head().level > 0)
        queue_children(Directory(tree_.layout(), page.locked));
    else
        queue_leaf(page.locked);
}

void NearestSearch::read_next_child(std::unique_ptr<QueuedChildren> queued) {
    const Rank rank = queued->slots.least_rank();
    const Visit child = queued->children[queued->slots.take()];
    push_unless_empty(std::move(queued));
    read(child, rank);
}

void NearestSearch::queue_children(const Directory& directory) {
    const Metric& metric = *metrics_.front();
    const int first = metric.first_dimension();
    CodeArrays lows;
    CodeArrays highs;
    for (int d = first; d < first + metric.dimensions(); ++d) {
        lows.push_back(directory.lows(d));
        highs.push_back(directory.highs(d));
    }
    Vector<double> floors(directory.count());
    metric.floors({lows.data(), lows.size()}, {highs.data(), highs.size()}, floors);

    auto queued = std::make_unique<QueuedChildren>(directory.count());
    filter(directory, predicate_).for_each([&](int slot) {
        Rank rank = lows[0][slot] > highs[0][slot] ? kNullRank : rank_of(floors[slot]);
        if ((directory.apart()[slot] & dimension_bit(first)) != 0)
            rank = rank_of(0);
        queued->children[slot] = directory.child(slot);
        queued->slots.add(slot, rank);
    });
    push_unless_empty(std::move(queued));
}

void NearestSearch::queue_leaf(const LockedPage& page) {
    const Leaf leaf(tree_.layout(), page);
    const Selection selection = filter(leaf, predicate_);
    const std::size_t count = selection.possible.count();
    if (count == 0)
        return;
    auto queued = std::make_unique<QueuedLeaf>(tree_.layout(), page, selection);
    if (visibility_ != nullptr)
        visibility_->narrow(leaf, queued->all_visible);

    const Metric& metric = *metrics_.front();
    const HostArray<Code> codes = make_host_array<Code>(count * metric.dimensions());
    CodeArrays arrays;
    for (int k = 0; k < metric.dimensions(); ++k) {
        const LeafColumn column = leaf.column(metric.first_dimension() + k);
        Code* to = codes.get() + k * count;
        arrays.push_back(to);
        selection.possible.for_each([&](int slot) { *to++ = column.code(slot); });
    }
    Vector<double> floors(count);
    metric.floors({arrays.data(), arrays.size()}, {arrays.data(), arrays.size()}, floors);

    const LeafColumn flags = leaf.column(metric.first_dimension());
    std::size_t row = 0;
    selection.possible.for_each([&](int slot) {
        Rank rank = rank_of(floors[row++]);
        if (flags.flag(ColumnPacking::kHasAbsent, slot))
            rank = flags.flag(ColumnPacking::kHasMarks, slot) ? rank_of(0) : kNullRank;
        queued->slots.add(slot, rank);
    });
    push_unless_empty(std::move(queued));
}

void NearestSearch::queue_next_entry(std::unique_ptr<QueuedLeaf> queued) {
    const int slot = queued->slots.take();
    auto neighbour = std::make_unique<Neighbour>();
    neighbour->entry = queued->leaf.entry(slot);
    neighbour->leaf = queued->leaf.state();
    neighbour->sure = queued->sure.test(slot);
    neighbour->live = queued->leaf.head().live();
    neighbour->all_visible = queued->all_visible.test(slot);
    for (const std::unique_ptr<Metric>& metric : metrics_) {
        if (neighbour->entry.is_null(metric->first_dimension()))
            neighbour->distances.emplace_back();
        else
            neighbour->distances.emplace_back(metric->distance(neighbour->entry));
    }
    const Rank rank = rank_of(neighbour->distances.front());
    push({rank, std::move(neighbour)});

    if (queued->slots.empty())
        tree_.pager().yield();
    push_unless_empty(std::move(queued));
}

std::unique_ptr<OrderedCursor> Tree::open_ordered_cursor(
    const Predicate& predicate, std::span<const std::unique_ptr<Metric>> metrics,
    SlotFilter* visibility) {
    return std::make_unique<NearestSearch>(*this, predicate, metrics, visibility);
}

}  // namespace omega
