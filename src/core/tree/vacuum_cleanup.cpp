// The second half of VACUUM, which gives space back. It tightens each page's bounds, merges thin
// pages, rewrites scattered subtrees, and reports the deleted pages that can be reused.
//
// Two facts keep this simple. Nothing else takes pages out of the tree, and only one VACUUM runs
// at a time, so a page that was seen here is still in the tree when it is locked again. And
// bulk_delete() never runs at the same time, so a merge cannot copy a dead entry to a page that
// bulk_delete() has already passed.
#include "core/page/recycling.h"
#include "core/tree/merge.h"
#include "core/tree/reorganize.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

struct Contents {
    Bounds bounds;
    double fill = 1;
    int entries = 0;
};

Contents contents_of(const Layout& layout, const LockedPage& page) {
    if (page.head().level == 0) {
        const Leaf leaf(layout, page);
        return {leaf.bounds(), leaf.fill(), leaf.count()};
    }
    const Directory directory(layout, page);
    return {directory.bounds(), static_cast<double>(directory.count()) / directory.head().capacity};
}

bool overlap(const Bounds& a, const Bounds& b) {
    for (int d = 0; d < a.dimensions(); ++d) {
        if (a.codes[d].intersection(b.codes[d]).empty() && !(a.has_absent(d) && b.has_absent(d)))
            return false;
    }
    return true;
}

// A directory page as it was a moment ago, with the true bounds and the fill of each child.
struct Survey {
    Link page;
    int level;
    Trie trie;
    Vector<double> fills{};
    std::uint64_t entries = 0;

    double fill(int begin, int end) const {
        return std::accumulate(fills.begin() + begin, fills.begin() + end, 0.0);
    }
};

class Cleanup {
public:
    explicit Cleanup(const Tree& tree) : tree_(tree), pager_(tree.pager()), reader_(pager_) {}

    CleanupCounts run() {
        clean_below({});
        do
            pager_.yield();
        while (note_deleted(collapse_root(tree_)));
        if (reorganize(tree_, fills_, sweep(), counts_))
            sweep();
        return counts_;
    }

private:
    // Children first, so that each page is tightened to bounds that are already tight.
    void clean_below(Visit first) {
        for (std::optional<Visit> visit = first; visit;) {
            Reader::Page page = reader_.read(*visit);
            visit = page.rest;
            const PageHead head = page.locked.head();
            if (head.level == 0) {
                counts_.entries += head.count;
                continue;
            }
            const Trie trie = Directory(tree_.layout(), page.locked).trie();
            page.locked.release();
            for (int slot = 0; slot < trie.size() && head.level > 1; ++slot)
                clean_below({trie.child(slot).link, head.level - 1});
            counts_.entries += consolidate(head.self);
        }
    }

    // Returns the number of entries in the page's own leaves.
    std::uint64_t consolidate(const Link& page) {
        Survey survey = tighten(page);
        while (drop_empty_leaves(survey) || merge_buddies(survey, 0, survey.trie.size()) ||
               pack(survey))
            survey = tighten(page);
        fills_[page.block] = survey.fill(0, survey.trie.size()) / survey.trie.size();
        return survey.entries;
    }

    Survey tighten(const Link& link) {
        LockedPage page = lock_linked(pager_, link, LockMode::Share);
        Survey survey{link, page.head().level, Directory(tree_.layout(), page).trie()};
        page.release();

        for (int slot = 0; slot < survey.trie.size(); ++slot) {
            pager_.yield();
            Child& child = survey.trie.child(slot);
            page = lock_linked(pager_, child.link, LockMode::Share);
            const bool live = page.head().live();
            Contents contents = contents_of(tree_.layout(), page);
            page.release();
            if (contents.bounds != child.bounds || !live)
                tighten_child(link, child.link.block);
            child.bounds = std::move(contents.bounds);
            survey.fills.push_back(contents.fill);
            survey.entries += contents.entries;
        }
        return survey;
    }

    // An inserter that has widened these bounds holds the parent or the child until its entry is
    // in. With both locked, the child's contents therefore cover every insert that has passed.
    void tighten_child(const Link& link, Block block) {
        const LockedPage parent = lock_linked(pager_, link, LockMode::Exclusive);
        const Directory directory(tree_.layout(), parent);
        const int slot = directory.find(block);
        if (slot < 0)
            return;
        const LockedPage child = lock_child(pager_, directory, slot, LockMode::Exclusive);
        if (!child.head().live())  // a merge or a rewrite was interrupted
            pager_.patch(child, patches_to_set_flags(0));
        const Patches patches =
            directory.patches_to_set(slot, contents_of(tree_.layout(), child).bounds);
        if (!patches.empty())
            pager_.patch(parent, patches);
    }

    bool drop_empty_leaves(const Survey& survey) {
        Vector<Link> empty;
        for (int slot = 0; slot < survey.trie.size(); ++slot) {
            if (survey.fills[slot] == 0)
                empty.push_back(survey.trie.child(slot).link);
        }
        bool dropped = false;
        for (std::span<const Link> rest = empty; !rest.empty();) {
            const std::size_t count = std::min<std::size_t>(rest.size(), kMaxMerged);
            pager_.yield();
            dropped |= note_deleted(drop_leaves(tree_, survey.page, rest.first(count)));
            rest = rest.subspan(count);
        }
        return dropped;
    }

    // Merges the largest subtrees that fit a page.
    bool merge_buddies(const Survey& survey, int begin, int end) {
        if (end - begin < 2)
            return false;
        if (end - begin <= kMaxMerged && merge(survey, begin, end))
            return true;
        const int middle = survey.trie.root_of(begin, end) + 1;
        const bool left = merge_buddies(survey, begin, middle);
        return merge_buddies(survey, middle, end) || left;
    }

    // Merges runs of neighbours that are not buddies. Each run is as long as it can be, since every
    // merge uses up a page until a later VACUUM.
    bool pack(const Survey& survey) {
        bool packed = false;
        for (int begin = 0; begin < survey.trie.size();) {
            int end = begin + 1;
            while (end < survey.trie.size() && end - begin < kMaxMerged &&
                   may_pack(survey, begin, end))
                ++end;
            // Entries may pack less well together than apart.
            while (end - begin > 1 && !merge(survey, begin, end))
                --end;
            packed |= end - begin > 1;
            begin = end;
        }
        return packed;
    }

    // Whether the child in `next` may join the run before it. A subtree with no entries always may.
    bool may_pack(const Survey& survey, int begin, int next) const {
        const Trie& trie = survey.trie;
        bool wanted = next == begin + 1 &&
                      (trie.child(begin).bounds.empty() || trie.child(next).bounds.empty());
        if (survey.level == 1 && survey.fill(begin, next + 1) <= merged_fill(tree_.options())) {
            wanted |= tree_.policy().packs(std::min(survey.fill(begin, next), survey.fills[next]),
                                           is_clear(trie, begin, next + 1));
        }
        return wanted && can_merge(trie, begin, next + 1);
    }

    static bool is_clear(const Trie& trie, int begin, int end) {
        Bounds all = trie.child(begin).bounds;
        for (int slot = begin + 1; slot < end; ++slot)
            all.include(trie.child(slot).bounds);
        for (int slot = 0; slot < trie.size(); ++slot) {
            if ((slot < begin || slot >= end) && overlap(all, trie.child(slot).bounds))
                return false;
        }
        return true;
    }

    bool merge(const Survey& survey, int begin, int end) {
        if (survey.fill(begin, end) >
            (survey.level == 1 ? merged_fill(tree_.options()) : kDirectoryFill))
            return false;
        Vector<Link> children;
        for (int slot = begin; slot < end; ++slot)
            children.push_back(survey.trie.child(slot).link);
        pager_.yield();
        Link merged;
        if (!note_deleted(merge_children(tree_, survey.page, children, merged)))
            return false;
        if (survey.level > 1)  // its children have new siblings
            consolidate(merged);
        return true;
    }

    bool note_deleted(int pages) {
        counts_.newly_deleted += pages;
        return pages > 0;
    }

    // Looks at the blocks that no directory page links to. One of them may be a page that a split
    // has added since the links were read, so only a block's own head says whether it is free.
    FreeBlocks sweep() {
        FreeBlocks free;
        counts_.unlinked = 0;
        const LinkedBlocks linked(tree_);
        for (Block block = 0; block < linked.block_count(); ++block) {
            if (linked.contains(block))
                continue;
            pager_.yield();
            LockedPage page = pager_.lock(block, LockMode::Exclusive);
            if (page.head().flags == PageHead::kHalfDead) {  // left by a rewrite, or by a crash
                pager_.patch(page, patches_to_delete(pager_));
                ++counts_.newly_deleted;
            }
            const PageHead head = page.head();
            page.release();
            free.deleted += head.deleted() ? 1 : 0;
            if (head.kind == PageKind::Unused || head.deleted())
                ++counts_.unlinked;
            if (is_reusable(pager_, head)) {
                free.reusable.push_back(block);
                pager_.note_free(block);
            }
        }
        counts_.reusable = free.reusable.size();
        return free;
    }

    const Tree& tree_;
    Pager& pager_;
    Reader reader_;
    CleanupCounts counts_;
    Fills fills_;
};

}  // namespace

CleanupCounts Tree::vacuum_cleanup() {
    return Cleanup(*this).run();
}

}  // namespace omega
