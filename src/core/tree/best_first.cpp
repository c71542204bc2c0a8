// Best-first search: a tree's entries in the order of their ranks.
//
// One priority queue holds pages and entries, each under the least rank that anything in it can
// have. If the front is a page, the search reads it and queues what it holds. If it is an entry,
// nothing unread can come before that.
//
// A leaf spans much of each dimension, so a search has many leaves begun at a time, and wants few
// entries of most. It therefore copies out only a leaf's best few, and reads it again for more.
//
// A search that starts amid a dimension's values, or whose matches are rare, reads many leaves for
// each entry. It takes those from the queue several at a time, so that it can wait for all their
// memory at once, and of most it notes only the least rank.
#include <boost/sort/pdqsort/pdqsort.hpp>

#include "core/tree/gap_finder.h"
#include "core/tree/search_queue.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

struct Candidate {
    RankedTid ranked;
    int slot;
};

constexpr auto kIsAhead = [](const Candidate& a, const Candidate& b) {
    return a.ranked.number() < b.ranked.number();
};

class BestFirstSearch final : public RankedCursor {
public:
    BestFirstSearch(const Tree& tree, const RankedSearch& search)
        : tree_(tree),
          search_(search),
          words_per_row_(QueuedLeaf::words_per_row(search.dimensions)),
          reader_(tree.pager()) {
        if (!search.predicate->contradictory())
            queue_.push(Vector<Page>{{0, {}}});
    }

    bool has_next(Rank limit) override {
        while (!queue_.empty() && queue_.front_rank() <= limit) {
            if (queue_.has_entry_in_front())
                return true;
            if (queue_.front_page() != nullptr)
                read_best_pages(limit);
            else
                read_rest(*queue_.pop_leaf());
        }
        return false;
    }

    void take(RankedEntry& next) override {
        std::unique_ptr<QueuedLeaf> leaf = queue_.pop_leaf();
        const QueuedLeaf::Row row = leaf->rows[leaf->taken];
        next.rank = row.rank;
        next.leaf = leaf->state;
        next.sure = row.sure;
        next.live = leaf->live;
        next.all_visible = row.all_visible;
        next.entry.tid = row.tid;

        const Code* word = leaf->words.data() + leaf->taken++ * words_per_row_;
        const Code flags = words_per_row_ > 0 ? *word : 0;
        next.entry.absent = static_cast<DimensionMask>(flags);
        next.entry.marks = static_cast<DimensionMask>(flags >> kMaxDimensions);
        for (DimensionMask left = search_.dimensions; left != 0; left &= left - 1)
            next.entry.codes[std::countr_zero(left)] = *++word;
        ++entries_taken_;
        queue_.push(std::move(leaf));
    }

private:
    static constexpr std::size_t kLongestRun = 12;
    using Page = QueuedPage;

    // The leaves that have been read beyond the two that an entry may well cost.
    std::size_t surplus_leaves() const {
        return leaves_read_ - std::min(leaves_read_, 2 * entries_taken_ + 2);
    }

    // A run's first leaf may have all that is wanted, so it is short while few have been read.
    void read_best_pages(Rank limit) {
        constexpr std::size_t kLeavesPerRisk = 4;
        const std::size_t length = std::min(1 + surplus_leaves() / kLeavesPerRisk, kLongestRun);
        boost::container::static_vector<Page, kLongestRun> run;
        std::array<const std::byte*, kLongestRun + 1> hints;
        do {
            const Page page = queue_.pop_page();
            if (page.visit.level > 0) {
                expect_front();
                read(page, kLastRank, false);
            } else {
                hints[run.size()] = tree_.pager().expect(page.visit.link.block);
                run.push_back(page);
            }
        } while (!run.empty() && run.size() < length && !run.back().was_put_off &&
                 has_new_page_within(limit));
        if (run.empty())
            return;
        hints[run.size()] = nullptr;
        expect_front();

        for (std::size_t i = 0; i < run.size(); ++i) {
            if (hints[i + 1] != nullptr)
                prefetch_for_filter({hints[i + 1], tree_.layout().page_bytes}, *search_.predicate);
            const Rank next = i + 1 < run.size() ? run[i + 1].rank : queue_.front_rank();
            const bool may_put_off = surplus_leaves() > 0 && !run[i].was_put_off;
            read(run[i], may_put_off ? next : kLastRank, i > 0 && hints[i] != nullptr);
        }
        queue_.push(std::exchange(put_off_, {}));
    }

    // A leaf that was put off is likely to have the next entry, so no run goes past one.
    bool has_new_page_within(Rank limit) const {
        const Page* const page = queue_.front_page();
        return page != nullptr && !page->was_put_off && page->rank <= limit;
    }

    void expect_front() {
        if (const Page* const page = queue_.front_page())
            tree_.pager().expect(page->visit.link.block);
    }

    // A leaf whose entries all rank after `soon` is put off.
    void read(const Page& wanted, Rank soon, bool is_prefetched) {
        Reader::Page page = reader_.read(wanted.visit);
        if (page.rest)
            queue_.push(Vector<Page>{{wanted.rank, *page.rest}});
        if (page.locked.head().level > 0) {
            queue_children(Directory(tree_.layout(), page.locked));
            return;
        }
        ++leaves_read_;
        const Leaf leaf(tree_.layout(), page.locked);
        if (!is_prefetched)
            prefetch_for_filter(leaf.hint(), *search_.predicate);
        LeafFilter filter(leaf, *search_.predicate);
        // A link to the root would not survive its split.
        const bool is_root = wanted.visit.whole();
        if (soon != kLastRank && !is_root && put_off(leaf, filter.candidates(), soon))
            return;
        if (const Selection& selection = filter.finish(); selection.possible.any()) {
            ++leaves_met_;
            queue_entries(leaf, selection, kBeforeAll, is_root ? kMaxSlots : batch_size(0));
        } else if (filter.has_skipped_killed()) {
            page.locked.release();
            gaps_.note(tree_, wanted.visit, *search_.predicate);
        }
    }

    bool put_off(const Leaf& leaf, const Mask& slots, Rank soon) {
        const Rank floor = slots.any() ? search_.order->floor(leaf, slots, soon) : 0;
        if (floor <= soon)
            return false;
        ++leaves_met_;
        put_off_.reserve(kLongestRun);
        put_off_.push_back({floor, {leaf.head().self, 0}, true});
        return true;
    }

    // If the leaf has split since, each half goes on from where the whole had come to.
    void read_rest(const QueuedLeaf& begun) {
        const Reader::Page page = begun.rows.empty() ? reader_.read({begun.state.link, 0})
                                                     : reader_.read_again(begun.state.link);
        if (page.rest) {
            auto other = std::make_unique<QueuedLeaf>();
            other->state.link = page.rest->link;
            other->copied_up_to = begun.copied_up_to;
            other->rest_rank = begun.rest_rank;
            other->has_rest = true;
            queue_.push(std::move(other));
        }
        const Leaf leaf(tree_.layout(), page.locked);
        const Selection selection = filter(leaf, *search_.predicate);
        std::size_t count = batch_size(begun.rows.size());
        if (begun.rest_rank == begun.copied_up_to.rank)
            count = std::max(count, rest_of_tie(leaf, selection.possible, begun.copied_up_to));
        queue_entries(leaf, selection, begun.copied_up_to, count);
    }

    // These are all taken before any other page is read, so memory need not limit them.
    std::size_t rest_of_tie(const Leaf& leaf, const Mask& slots, RankedTid after) const {
        PerSlot<Rank> ranks;
        search_.order->rank(leaf, slots, ranks.data());
        const Rank* rank = ranks.data();
        std::size_t count = 0;
        slots.for_each([&](int slot) {
            count += *rank++ == after.rank && leaf.tid(slot) > after.tid ? 1 : 0;
        });
        return count;
    }

    void queue_children(const Directory& directory) {
        const Mask slots = filter(directory, *search_.predicate);
        PerSlot<Rank> ranks;
        search_.order->rank(directory, slots, ranks.data());
        Vector<Page> pages;
        pages.reserve(slots.count());
        slots.for_each([&](int slot) {
            pages.push_back({ranks[pages.size()], directory.child(slot)});
        });
        queue_.push(std::move(pages));
    }

    // How many entries to copy out of a leaf: twice as many as the average leaf has contributed so
    // far, and more each time that the same leaf is read again. No leaf gets more than an even
    // share of the memory, or more than a small part of what is left.
    std::size_t batch_size(std::size_t previous) const {
        constexpr std::size_t kFewest = 3;
        constexpr std::size_t kLikelyLimit = 12;
        constexpr std::size_t kGrowth = 4;
        constexpr std::size_t kShares = 16;
        const std::size_t wanted = std::max(
            {kFewest, kGrowth * previous, 2 * (entries_taken_ + kLikelyLimit) / (leaves_met_ + 1)});
        // The host rounds sizes up by as much as double, and keeps what is freed for the same size.
        const std::size_t budget = search_.memory_bytes / 4;
        const std::size_t left = budget - std::min(budget, queue_.held_bytes());
        const std::size_t share = std::min(left / kShares, budget / (queue_.size() + 1));
        const std::size_t row_bytes = sizeof(QueuedLeaf::Row) + words_per_row_ * sizeof(Code);
        return std::clamp<std::size_t>(share / row_bytes, 1, wanted);
    }

    // The best `count` of the slots that come later than `after`, in order, and then any others.
    std::span<Candidate> best_of(const Leaf& leaf, Mask slots, RankedTid after, std::size_t count,
                                 PerSlot<Candidate>& room) const {
        constexpr std::size_t kWorthShortlisting = 3;  // times as many as are wanted
        if (after.tid == kBeforeAll.tid &&
            std::cmp_greater(slots.count(), kWorthShortlisting * count))
            search_.order->shortlist(leaf, count, slots);
        PerSlot<Rank> ranks;
        search_.order->rank(leaf, slots, ranks.data());
        const Rank* rank = ranks.data();
        Candidate* end = room.data();
        slots.for_each([&](int slot) {
            *end = {{*rank++, leaf.tid(slot)}, slot};
            end += end->ranked.number() > after.number() ? 1 : 0;
        });
        const std::span all(room.data(), end);
        const auto last = all.begin() + static_cast<std::ptrdiff_t>(std::min(count, all.size()));
        std::nth_element(all.begin(), last, all.end(), kIsAhead);
        boost::sort::pdqsort_branchless(all.begin(), last, kIsAhead);
        return all;
    }

    void queue_entries(const Leaf& leaf, const Selection& selection, RankedTid after,
                       std::size_t count) {
        PerSlot<Candidate> room;
        const std::span<const Candidate> all =
            best_of(leaf, selection.possible, after, count + 1, room);
        const std::span<const Candidate> best = all.first(std::min(count, all.size()));
        if (best.empty())
            return;

        Mask all_visible = Mask::none(leaf.count());
        for (const Candidate& each : best)
            all_visible.set(each.slot);
        if (search_.visibility != nullptr)
            search_.visibility->narrow(leaf, all_visible);

        auto queued = std::make_unique<QueuedLeaf>();
        queued->state = leaf.state();
        queued->live = leaf.head().live();
        queued->copied_up_to = best.back().ranked;
        queued->has_rest = all.size() > count;
        queued->rest_rank = queued->has_rest ? all[count].ranked.rank : 0;
        queued->rows.reserve(best.size());
        for (const auto& [ranked, slot] : best)
            queued->rows.push_back(
                {ranked.rank, ranked.tid, selection.sure.test(slot), all_visible.test(slot)});
        queued->words = words_of(leaf, best);
        queue_.push(std::move(queued));
    }

    Vector<Code> words_of(const Leaf& leaf, std::span<const Candidate> rows) const {
        Vector<Code> words(rows.size() * words_per_row_);
        std::size_t field = 1;
        for (DimensionMask left = search_.dimensions; left != 0; left &= left - 1, ++field) {
            const int dimension = std::countr_zero(left);
            const LeafColumn column = leaf.column(dimension);
            Code* row = words.data();
            for (const Candidate& each : rows) {
                const Code absent = column.flag(ColumnPacking::kHasAbsent, each.slot) ? 1 : 0;
                const Code mark = column.flag(ColumnPacking::kHasMarks, each.slot) ? 1 : 0;
                row[0] |= (absent | mark << kMaxDimensions) << dimension;
                row[field] = column.code_or_zero(each.slot);
                row += words_per_row_;
            }
        }
        return words;
    }

    const Tree& tree_;
    RankedSearch search_;
    std::size_t words_per_row_;
    Reader reader_;
    SearchQueue queue_;
    Vector<Page> put_off_;  // from the current run
    GapFinder gaps_;
    std::size_t leaves_read_ = 0;
    std::size_t leaves_met_ = 0;  // those of them that had a match
    std::size_t entries_taken_ = 0;
};

}  // namespace

std::unique_ptr<RankedCursor> Tree::open_ranked_cursor(const RankedSearch& search) {
    return std::make_unique<BestFirstSearch>(*this, search);
}

}  // namespace omega
