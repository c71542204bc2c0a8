// Finds the leaves that match a predicate, starting with those whose bounds allow the best rank.
// The caller ranks each leaf's rows before it asks for the next. The search ends when no leaf that
// is left can hold a row that would be among the first few.
#include "core/query/best_rows.h"
#include "core/tree/gap_finder.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

class BestLeaves final : public Cursor {
public:
    BestLeaves(const Tree& tree, const BestRows& best)
        : tree_(tree), best_(best), reader_(tree.pager()) {}

    void start(const Predicate& predicate, Visit part) override {
        predicate_ = &predicate;
        reader_.restart();
        pages_.clear();
        queue_.clear();
        push({}, part);
    }

    bool next(LeafVisitor& visitor) override {
        while (!predicate_->contradictory() && !queue_.empty() &&
               best_.may_matter(pages_[queue_.front()].corner)) {
            if (read(pop(), visitor))
                return true;
        }
        return false;
    }

    std::size_t divide(const Predicate& /*predicate*/, std::span<Visit> parts) override {
        parts.front() = {};
        return 1;
    }

private:
    struct Page {
        RowRanks corner;
        Visit visit;
    };

    // Among ties it goes depth first, so that a threshold is found soon.
    auto comes_later() const {
        return [this](std::uint32_t a, std::uint32_t b) {
            const auto order = pages_[a].corner <=> pages_[b].corner;
            return std::is_neq(order) ? std::is_gt(order) : a < b;
        };
    }

    void push(const RowRanks& corner, const Visit& visit) {
        queue_.push_back(static_cast<std::uint32_t>(pages_.size()));
        pages_.push_back({corner, visit});
        std::ranges::push_heap(queue_, comes_later());
    }

    Page pop() {
        std::ranges::pop_heap(queue_, comes_later());
        const Page page = pages_[queue_.back()];
        queue_.pop_back();
        if (!queue_.empty())
            tree_.pager().expect(pages_[queue_.front()].visit.link.block);
        return page;
    }

    // True if it is a leaf that has a match.
    bool read(const Page& wanted, LeafVisitor& visitor) {
        Reader::Page page = reader_.read(wanted.visit);
        if (page.rest)
            push(wanted.corner, *page.rest);
        if (page.locked.head().level > 0) {
            const Directory directory(tree_.layout(), page.locked);
            filter(directory, *predicate_).for_each([&](int slot) {
                if (const RowRanks corner = best_.corner(directory, slot, *predicate_);
                    best_.may_matter(corner))
                    push(corner, directory.child(slot));
            });
            return false;
        }

        const Leaf leaf(tree_.layout(), page.locked);
        prefetch_for_filter(leaf.hint(), *predicate_);
        LeafFilter filter(leaf, *predicate_);
        if (const Selection& selection = filter.finish(); selection.possible.any()) {
            visitor.visit(leaf, selection);
            return true;
        }
        page.locked.release();
        if (filter.has_skipped_killed())
            gaps_.note(tree_, wanted.visit, *predicate_);
        return false;
    }

    const Tree& tree_;
    const BestRows& best_;
    Reader reader_;
    GapFinder gaps_;
    const Predicate* predicate_ = nullptr;
    Vector<Page> pages_;           // all that have been queued
    Vector<std::uint32_t> queue_;  // a heap of places in pages_, with the best in front
};

}  // namespace

std::unique_ptr<Cursor> Tree::open_cursor_for(const BestRows& best) {
    return std::make_unique<BestLeaves>(*this, best);
}

}  // namespace omega
