#include "core/tree/search_queue.h"

#include "core/assert.h"

namespace omega {
namespace {

// With the best last.
struct QueuedPages final : Queued {
    // Of most directories only one child is read, so the others are sorted only for a second.
    QueuedPage take_best() {
        const QueuedPage best = pages.back();
        pages.pop_back();
        if (++taken == 1)
            put_best_last();
        else if (taken == 2 && !std::ranges::is_sorted(pages, std::greater(), &QueuedPage::rank))
            std::ranges::sort(pages, std::greater(), &QueuedPage::rank);
        return best;
    }

    void put_best_last() {
        if (!pages.empty())
            std::iter_swap(std::ranges::min_element(pages, {}, &QueuedPage::rank), pages.end() - 1);
    }

    Vector<QueuedPage> pages;
    int taken = 0;
};

}  // namespace

const QueuedPage* SearchQueue::front_page() const {
    if (empty() || !heap_.front().has_pages)
        return nullptr;
    return &static_cast<const QueuedPages&>(*heap_.front().what).pages.back();
}

void SearchQueue::push(Vector<QueuedPage> pages) {
    if (pages.empty())
        return;
    auto queued = std::make_unique<QueuedPages>();
    queued->pages = std::move(pages);
    queued->put_best_last();
    const QueuedPage best = queued->pages.back();
    push_item({best.rank, best.visit.level, true, std::move(queued)});
}

void SearchQueue::push(std::unique_ptr<QueuedLeaf> leaf) {
    const bool has_rows = leaf->taken < leaf->rows.size();
    if (!has_rows && !leaf->has_rest)
        return;
    held_bytes_ += leaf->bytes();
    const Rank rank = has_rows ? leaf->rows[leaf->taken].rank : leaf->rest_rank;
    push_item({rank, has_rows ? kEntries : 0, false, std::move(leaf)});
}

QueuedPage SearchQueue::pop_page() {
    OMEGA_ASSERT(!empty() && heap_.front().has_pages);
    auto& queued = static_cast<QueuedPages&>(*heap_.front().what);
    const QueuedPage best = queued.take_best();
    if (queued.pages.empty())
        pop();
    else if (const QueuedPage& next = queued.pages.back(); next.rank != best.rank)
        replace_front({next.rank, next.visit.level, true, std::move(heap_.front().what)});
    return best;
}

std::unique_ptr<QueuedLeaf> SearchQueue::pop_leaf() {
    OMEGA_ASSERT(!empty() && !heap_.front().has_pages);
    std::unique_ptr<QueuedLeaf> leaf(static_cast<QueuedLeaf*>(pop().release()));
    held_bytes_ -= leaf->bytes();
    return leaf;
}

void SearchQueue::push_item(Item item) {
    heap_.push_back(std::move(item));
    std::push_heap(heap_.begin(), heap_.end(), std::greater());
}

std::unique_ptr<Queued> SearchQueue::pop() {
    std::unique_ptr<Queued> front = std::move(heap_.front().what);
    Item last = std::move(heap_.back());
    heap_.pop_back();
    if (!empty())
        replace_front(std::move(last));
    return front;
}

// One pass down the heap, where the standard library would take a pop and a push.
void SearchQueue::replace_front(Item item) {
    const std::span heap(heap_);
    std::size_t hole = 0;
    for (std::size_t child = 1; child < heap.size(); hole = child, child = 2 * hole + 1) {
        child += heap[child] > heap[std::min(child + 1, heap.size() - 1)] ? 1 : 0;
        if (!(item > heap[child]))
            break;
        heap[hole] = std::move(heap[child]);
    }
    heap[hole] = std::move(item);
}

}  // namespace omega
