// Finding the leaves that match a predicate.
#include "core/tree/gap_finder.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

class TreeCursor final : public Cursor {
public:
    explicit TreeCursor(const Tree& tree) : tree_(tree), walk_(tree.pager()) {}

    void start(const Predicate& predicate, Visit part) override {
        predicate_ = &predicate;
        walk_.restart(part);
        gaps_ = {};
    }

    bool next(LeafVisitor& visitor) override {
        if (predicate_->contradictory())
            return false;
        while (LockedPage page = walk_.next()) {
            if (page.head().level > 0) {
                const Directory directory(tree_.layout(), page);
                walk_.descend(directory, filter(directory, *predicate_));
                continue;
            }
            const Leaf leaf(tree_.layout(), page);
            if (std::exchange(prefetched_, nullptr) != leaf.bytes())
                prefetch_for_filter(leaf.hint(), *predicate_);
            if (const std::optional<LeafHint> coming =
                    walk_.expect_leaf(tree_.layout().page_bytes)) {
                prefetched_ = coming->bytes();
                prefetch_for_filter(*coming, *predicate_);
                visitor.expect(*coming);
            }
            LeafFilter filter(leaf, *predicate_);
            const Selection& selection = filter.finish();
            if (selection.possible.any()) {
                visitor.visit(leaf, selection);
                return true;
            }
            page.release();
            if (filter.has_skipped_killed())
                gaps_.note(tree_, walk_.last(), *predicate_);
        }
        return false;
    }

    // Replaces the highest part by its matching children, for as long as they fit.
    std::size_t divide(const Predicate& predicate, std::span<Visit> parts) override {
        Vector<Visit> found(1);
        Reader reader(tree_.pager());
        while (!found.empty() && (found.front().whole() || found.front().level > 0)) {
            const Reader::Page page = reader.read(found.front());
            if (page.locked.head().level == 0)
                break;
            const Directory directory(tree_.layout(), page.locked);
            const Mask slots = filter(directory, predicate);
            if (found.size() + slots.count() > parts.size())
                break;
            if (page.rest)
                found.front() = *page.rest;
            else
                found.erase(found.begin());
            slots.for_each([&](int slot) { found.push_back(directory.child(slot)); });
        }
        std::copy(found.begin(), found.end(), parts.begin());
        return found.size();
    }

private:
    const Tree& tree_;
    Walk walk_;
    GapFinder gaps_;
    const Predicate* predicate_ = nullptr;
    const std::byte* prefetched_ = nullptr;  // the leaf whose columns were last prefetched
};

}  // namespace

std::unique_ptr<Cursor> Tree::open_cursor() {
    return std::make_unique<TreeCursor>(*this);
}

}  // namespace omega
