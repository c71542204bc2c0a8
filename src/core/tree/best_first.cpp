// Best-first search: a tree's entries in the order of their ranks.
//
// One priority queue holds pages and entries, each under the least rank that anything in it can
// have. If the front is a page, the search reads it and queues what it holds. If it is an entry,
// nothing unread can come before that.
//
// A leaf spans much of each dimension, so a search has many leaves begun at a time, and wants few
// entries of most. It therefore copies out only a leaf's best few, and reads it again for more.
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <variant>

#include "core/tree/walk.h"

namespace omega {
namespace {

// Entries are taken from a leaf in this order, which no rewriting or splitting of the leaf changes.
struct Place {
    Rank rank;
    Tid tid;

    // As one integer, which compares without a branch.
    auto number() const { return __extension__ static_cast<unsigned __int128>(rank) << 64 | tid; }
};

constexpr Place kBeforeAll{0, 0};  // no TID is zero

struct Candidate {
    Place place;
    int slot;
};

constexpr auto kIsAhead = [](const Candidate& a, const Candidate& b) {
    return a.place.number() < b.place.number();
};

// Pages of one level, with the best last.
struct QueuedPages : HostObject {
    struct Page {
        Rank rank;
        Visit visit;
    };

    // Of most directories only one child is read, so the others are sorted only for a second.
    Page take_best() {
        const Page best = pages.back();
        pages.pop_back();
        if (++taken == 1)
            put_best_last();
        else if (taken == 2)
            std::ranges::sort(pages, std::greater(), &Page::rank);
        return best;
    }

    void put_best_last() {
        if (!pages.empty())
            std::iter_swap(std::ranges::min_element(pages, {}, &Page::rank), pages.end() - 1);
    }

    Vector<Page> pages;
    int taken = 0;
};

struct QueuedLeaf : HostObject {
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
    Place copied_up_to = kBeforeAll;
    Rank rest_rank = 0;  // of the best entry that has not been copied
    bool has_rest = false;
    bool live = false;
    std::uint16_t taken = 0;
    Vector<Row> rows;
    Vector<Code> words;
};

class BestFirstSearch final : public RankedCursor {
public:
    BestFirstSearch(const Tree& tree, const RankedSearch& search)
        : tree_(tree),
          search_(search),
          words_per_row_(QueuedLeaf::words_per_row(search.dimensions)),
          reader_(tree.pager()) {
        if (!search.predicate->contradictory())
            push_page(0, {});
    }

    bool has_next(Rank limit) override {
        while (!heap_.empty() && heap_.front().rank <= limit) {
            if (heap_.front().level == kEntries)
                return true;
            if (std::holds_alternative<Pages>(heap_.front().what))
                read_best_page();
            else if (const Item item = pop(); std::holds_alternative<Link>(item.what))
                read({std::get<Link>(item.what), 0}, item.rank, false);
            else
                read_rest(*std::get<std::unique_ptr<QueuedLeaf>>(item.what));
        }
        return false;
    }

    void take(RankedEntry& next) override {
        auto leaf = std::get<std::unique_ptr<QueuedLeaf>>(pop().what);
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
        push(std::move(leaf));
    }

private:
    static constexpr int kEntries = -1;
    using Pages = std::unique_ptr<QueuedPages>;

    struct Item {
        Rank rank;
        int level;  // of the page to read, or kEntries
        // A Link is for a leaf of which only the rank is known.
        std::variant<Pages, Link, std::unique_ptr<QueuedLeaf>> what;
    };

    // Among ties the search goes depth first, so that it begins no more leaves than it must.
    static constexpr auto kComesAfter = [](const Item& a, const Item& b) {
        return a.rank != b.rank ? a.rank > b.rank : a.level > b.level;
    };

    void push(Item item) {
        heap_.push_back(std::move(item));
        std::push_heap(heap_.begin(), heap_.end(), kComesAfter);
    }

    void push(Pages queued) {
        if (queued->pages.empty())
            return;
        const QueuedPages::Page best = queued->pages.back();
        push({best.rank, best.visit.level, std::move(queued)});
    }

    void push_page(Rank rank, Visit visit) {
        auto queued = std::make_unique<QueuedPages>();
        queued->pages.push_back({rank, visit});
        push(std::move(queued));
    }

    void push(std::unique_ptr<QueuedLeaf> leaf) {
        const bool has_rows = leaf->taken < leaf->rows.size();
        if (!has_rows && !leaf->has_rest)
            return;
        held_bytes_ += leaf->bytes();
        const Rank rank = has_rows ? leaf->rows[leaf->taken].rank : leaf->rest_rank;
        push({rank, has_rows ? kEntries : 0, std::move(leaf)});
    }

    Item pop() {
        std::pop_heap(heap_.begin(), heap_.end(), kComesAfter);
        Item item = std::move(heap_.back());
        heap_.pop_back();
        if (const auto* const leaf = std::get_if<std::unique_ptr<QueuedLeaf>>(&item.what))
            held_bytes_ -= (*leaf)->bytes();
        return item;
    }

    void read_best_page() {
        QueuedPages& queued = *std::get<Pages>(heap_.front().what);
        const auto [rank, visit] = queued.take_best();
        if (queued.pages.empty() || queued.pages.back().rank != rank)
            push(std::get<Pages>(pop().what));
        read(visit, rank, is_wide());
    }

    // A search that starts amid a dimension's values meets many leaves for each entry.
    bool is_wide() const { return leaves_met_ > 2 * entries_taken_ + 2; }

    void read(const Visit& visit, Rank rank, bool may_put_off) {
        const std::byte* const coming = expect_leaf();
        const Reader::Page page = reader_.read(visit);
        if (page.rest)
            push_page(rank, *page.rest);
        if (page.locked.head().level > 0) {
            queue_children(Directory(tree_.layout(), page.locked), rank);
            return;
        }
        const Leaf leaf(tree_.layout(), page.locked);
        if (coming != nullptr)
            prefetch_for_filter(LeafHint(coming), *search_.predicate);
        LeafFilter filter(leaf, *search_.predicate);
        // A link to the root would not survive its split.
        if (may_put_off && !visit.whole() && put_off(leaf, filter.candidates()))
            return;
        const Selection& selection = filter.finish();
        if (!selection.possible.any())
            return;
        ++leaves_met_;
        queue_entries(leaf, selection, kBeforeAll, visit.whole() ? kMaxSlots : batch_size(0));
    }

    // False if the leaf may hold the next entry. Otherwise it is queued again, if it may hold any.
    bool put_off(const Leaf& leaf, const Mask& slots) {
        if (heap_.empty())
            return false;
        if (!slots.any())
            return true;
        const Rank floor = search_.order->floor(leaf, slots, heap_.front().rank);
        if (floor <= heap_.front().rank)
            return false;
        ++leaves_met_;
        push({floor, 0, leaf.head().self});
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
            push(std::move(other));
        }
        const Leaf leaf(tree_.layout(), page.locked);
        const Selection selection = filter(leaf, *search_.predicate);
        std::size_t count = batch_size(begun.rows.size());
        if (begun.rest_rank == begun.copied_up_to.rank)
            count = std::max(count, rest_of_tie(leaf, selection.possible, begun.copied_up_to));
        queue_entries(leaf, selection, begun.copied_up_to, count);
    }

    // These are all taken before any other page is read, so memory need not limit them.
    std::size_t rest_of_tie(const Leaf& leaf, const Mask& slots, Place after) const {
        PerSlot<Rank> ranks;
        search_.order->rank(leaf, slots, ranks.data());
        const Rank* rank = ranks.data();
        std::size_t count = 0;
        slots.for_each([&](int slot) {
            count += *rank++ == after.rank && leaf.tid(slot) > after.tid ? 1 : 0;
        });
        return count;
    }

    // Pager::expect() for the leaves at the front of the queue. Returns the first's bytes.
    const std::byte* expect_leaf() {
        if (heap_.empty() || heap_.front().level != 0 ||
            !std::holds_alternative<Pages>(heap_.front().what))
            return nullptr;
        const Vector<QueuedPages::Page>& pages = std::get<Pages>(heap_.front().what)->pages;
        if (pages.size() > 1)
            tree_.pager().expect(pages[pages.size() - 2].visit.link.block);
        return tree_.pager().expect(pages.back().visit.link.block);
    }

    void queue_children(const Directory& directory, Rank own) {
        const Mask slots = filter(directory, *search_.predicate);
        PerSlot<Rank> ranks;
        search_.order->rank(directory, slots, ranks.data());
        auto queued = std::make_unique<QueuedPages>();
        queued->pages.reserve(slots.count());
        slots.for_each([&](int slot) {
            queued->pages.push_back({ranks[queued->pages.size()], directory.child(slot)});
        });
        // Those that tie with their parent come next.
        for (const QueuedPages::Page& page : queued->pages) {
            if (page.rank <= own && is_wide())
                tree_.pager().expect(page.visit.link.block);
        }
        queued->put_best_last();
        push(std::move(queued));
    }

    // Twice what leaves have yielded so far, and more each time that one is read again. No leaf
    // gets more than an even share of the memory, or much of what is left.
    std::size_t batch_size(std::size_t previous) const {
        constexpr std::size_t kFewest = 3;
        constexpr std::size_t kLikelyLimit = 12;
        constexpr std::size_t kGrowth = 4;
        constexpr std::size_t kShares = 16;
        const std::size_t wanted = std::max(
            {kFewest, kGrowth * previous, 2 * (entries_taken_ + kLikelyLimit) / (leaves_met_ + 1)});
        // The host rounds sizes up by as much as double, and keeps what is freed for the same size.
        const std::size_t budget = search_.memory_bytes / 4;
        const std::size_t left = budget - std::min(budget, held_bytes_);
        const std::size_t share = std::min(left / kShares, budget / (heap_.size() + 1));
        const std::size_t row_bytes = sizeof(QueuedLeaf::Row) + words_per_row_ * sizeof(Code);
        return std::clamp<std::size_t>(share / row_bytes, 1, wanted);
    }

    // The best `count` of the slots that lie after a place, in order, and then any others.
    std::span<Candidate> best_of(const Leaf& leaf, Mask slots, Place after, std::size_t count,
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
            end += end->place.number() > after.number() ? 1 : 0;
        });
        const std::span all(room.data(), end);
        const auto last = all.begin() + static_cast<std::ptrdiff_t>(std::min(count, all.size()));
        std::nth_element(all.begin(), last, all.end(), kIsAhead);
        boost::sort::pdqsort_branchless(all.begin(), last, kIsAhead);
        return all;
    }

    void queue_entries(const Leaf& leaf, const Selection& selection, Place after,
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
        queued->copied_up_to = best.back().place;
        queued->has_rest = all.size() > count;
        queued->rest_rank = queued->has_rest ? all[count].place.rank : 0;
        queued->rows.reserve(best.size());
        for (const auto& [place, slot] : best)
            queued->rows.push_back(
                {place.rank, place.tid, selection.sure.test(slot), all_visible.test(slot)});
        queued->words = words_of(leaf, best);
        push(std::move(queued));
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
    Vector<Item> heap_;
    std::size_t held_bytes_ = 0;
    std::size_t leaves_met_ = 0;
    std::size_t entries_taken_ = 0;
};

}  // namespace

std::unique_ptr<RankedCursor> Tree::open_ranked_cursor(const RankedSearch& search) {
    return std::make_unique<BestFirstSearch>(*this, search);
}

}  // namespace omega
