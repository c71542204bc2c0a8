#include "core/tree/rewrite.h"

#include <set>

#include "core/tree/draft.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

constexpr int kMostCatchUps = 32;

// While a branch's entries are being cut in memory, inserts go on. If they add more than one entry
// in kBusyShare, and more than kFewEntries, the copy could never catch up with them. So the rewrite
// gives up then, before it has written anything.
constexpr std::size_t kBusyShare = 100;
constexpr std::size_t kFewEntries = 32;

class Rewrite {
public:
    Rewrite(const Tree& tree, const Branch& branch)
        : tree_(tree), layout_(tree.layout()), pager_(tree.pager()), branch_(branch) {}

    bool run(const Bounds& space, Room& room) {
        const std::optional<Link> top = write_copy(space, room);
        if (!top)
            return false;
        Tree copy = tree_.unlinked(*top);
        Outcome outcome = Outcome::Overtaken;
        for (int round = 0; round < kMostCatchUps && outcome == Outcome::Overtaken; ++round) {
            catch_up(copy);
            outcome = link_copy(*top);
        }
        revive(outcome == Outcome::Linked ? linked_ : branch_.children);
        return outcome == Outcome::Linked;
    }

private:
    enum class Outcome : std::uint8_t { Linked, Overtaken, Impossible };

    // An old page as it was last seen.
    struct Seen {
        LeafState state;
        int count = 0;
        bool marked = false;
    };

    // Locks each page in turn, with no other held. Goes below it if visit(page) is true. `between`
    // runs with no lock held.
    template <typename Visitor, typename Between>
    void walk(std::span<const Link> tops, LockMode mode, Visitor visit, Between between) const {
        Reader reader(pager_);
        Vector<Visit> stack;
        for (const Link& link : tops)
            stack.push_back({link, branch_.parent.level - 1});
        while (!stack.empty()) {
            Reader::Page page = reader.read(stack.back(), mode);
            stack.pop_back();
            if (page.rest)
                stack.push_back(*page.rest);
            if (visit(page.locked) && page.locked.head().level > 0) {
                const Directory directory(layout_, page.locked);
                for (int slot = 0; slot < directory.count(); ++slot)
                    stack.push_back(directory.child(slot));
            }
            page.locked.release();
            between();
        }
    }

    template <typename Visitor>
    void for_each_leaf(Visitor visit) const {
        const auto visit_page = [&](const LockedPage& page) {
            if (page.head().level == 0)
                visit(Leaf(layout_, page));
            return true;
        };
        walk(branch_.children, LockMode::Share, visit_page, [] {});
    }

    std::size_t count_entries() const {
        std::size_t entries = 0;
        for_each_leaf([&](const Leaf& leaf) { entries += leaf.count(); });
        return entries;
    }

    bool fits(const Directory& parent, int level, int children) const {
        return level == parent.head().level &&
               parent.count() - std::ssize(branch_.children) + children <= parent.head().capacity;
    }

    bool fits_parent(const Draft& draft) const {
        const LockedPage page = lock_linked(pager_, branch_.parent.link, LockMode::Share);
        const Directory parent(layout_, page);
        return parent.find(branch_.children) >= 0 && fits(parent, draft.level(), draft.children());
    }

    // There may be hundreds of millions.
    void sort(Vector<Tid>& tids) const {
        constexpr std::size_t kComparisonsPerYield = 1 << 20;
        std::size_t comparisons = 0;
        std::ranges::sort(tids, [&](Tid a, Tid b) {
            if (++comparisons % kComparisonsPerYield == 0)
                pager_.yield();
            return a < b;
        });
    }

    std::optional<Link> write_copy(const Bounds& space, Room& room) {
        const std::size_t entries = count_entries();
        const std::size_t most = entries + entries / kBusyShare + kFewEntries;
        if (most > most_entries_to_rewrite(tree_))
            return std::nullopt;
        Batch batch(layout_.dimensions);
        batch.reserve(most);
        Vector<Tid> killed;
        bool busy = false;
        for_each_leaf([&](const Leaf& leaf) {
            // The memory that lists take is known only once they have been read.
            busy |= batch.size() + leaf.count() > most ||
                    batch.weight() > most_entries_to_rewrite(tree_);
            if (busy)
                return;
            leaf.read(batch);
            leaf.killed().for_each([&](int slot) { killed.push_back(leaf.tid(slot)); });
            seen_[leaf.block()] = {leaf.state(), leaf.count()};
        });
        if (busy || batch.size() == 0)
            return std::nullopt;
        copied_.assign(batch.rows().tids().begin(), batch.rows().tids().end());
        sort(copied_);
        sort(killed);

        Draft draft(tree_, batch, {space, branch_.history, branch_.parent.level, seen_.size()});
        if (draft.pages() > room.size() || !fits_parent(draft) || count_entries() > most)
            return std::nullopt;
        return std::move(draft).write(room, killed);
    }

    // An insert holds a lock all the way down, so the walk cannot overtake it. One that passed a
    // page before the mark is therefore met further down, and any later one takes the mark away.
    // A page that has kept the mark of an earlier round has nothing new below it.
    void catch_up(Tree& copy) {
        Batch late(layout_.dimensions);
        const auto mark = [&](const LockedPage& page) {
            Seen& seen = seen_[page.block()];
            if (std::exchange(seen.marked, true) && !page.head().live())
                return false;
            pager_.patch(page, patches_to_set_flags(PageHead::kHalfDead));
            if (page.head().level == 0)
                read_late_entries(Leaf(layout_, page), seen, late);
            return true;
        };
        walk(branch_.children, LockMode::Exclusive, mark, [&] {
            for (std::size_t row = 0; row < late.size(); ++row)
                add_if_new(late.rows().entry(row), copy);
            late.clear();
        });
    }

    // A leaf in the same state has lost no entry, and has its new ones at the end.
    static void read_late_entries(const Leaf& leaf, Seen& seen, Batch& late) {
        const int known = leaf.state() == seen.state ? seen.count : 0;
        Mask slots = Mask::none(leaf.count());
        for (int slot = known; slot < leaf.count(); ++slot)
            slots.set(slot);
        leaf.read(slots, late);
        seen.state = leaf.state();
        seen.count = leaf.count();
    }

    // A TID tells entries apart, since none is freed before the next VACUUM. For the same reason
    // the copy may keep an entry that an insert has dropped meanwhile.
    void add_if_new(const Entry& entry, Tree& copy) {
        if (!std::ranges::binary_search(copied_, entry.tid) && added_.insert(entry.tid).second)
            copy.insert(entry, nullptr);
    }

    // With the parent held, no insert can come to a child. The copy's bounds are the least that
    // hold its entries, and the children's have not shrunk, since none has split. So the parent's
    // own bounds cover the copy.
    Outcome link_copy(const Link& top) {
        pager_.yield();
        LockedPage page = lock_linked(pager_, top, LockMode::Share);
        const int level = page.head().level;
        Trie copy = Directory(layout_, page).trie();
        page.release();

        page = lock_linked(pager_, branch_.parent.link, LockMode::Exclusive);
        const Directory parent(layout_, page);
        const int begin = parent.find(branch_.children);
        const int end = begin + static_cast<int>(branch_.children.size());
        if (begin < 0 || !fits(parent, level, copy.size()))
            return Outcome::Impossible;
        for (int slot = begin; slot < end; ++slot) {
            if (lock_child(pager_, parent, slot, LockMode::Exclusive).head().live())
                return Outcome::Overtaken;
        }

        for (int slot = 0; slot < copy.size(); ++slot)
            linked_.push_back(copy.child(slot).link);
        Trie trie = parent.trie();
        trie.replace(begin, end, std::move(copy));
        pager_.write(
            {{page, directory_image(layout_, parent.head(), trie), PageWrite::Extent::Part}});
        return Outcome::Linked;
    }

    void revive(std::span<const Link> tops) const {
        const auto visit = [&](const LockedPage& page) {
            if (!page.head().live())
                pager_.patch(page, patches_to_set_flags(0));
            return true;
        };
        walk(tops, LockMode::Exclusive, visit, [] {});
    }

    const Tree& tree_;
    const Layout& layout_;
    Pager& pager_;
    const Branch& branch_;
    HashMap<Block, Seen> seen_;
    Vector<Tid> copied_;  // ascending
    std::set<Tid, std::less<>, HostAllocator<Tid>> added_;
    Vector<Link> linked_;  // the children that have taken the branch's place
};

}  // namespace

// An entry is in a batch, in a list of TIDs, and in a new leaf, where it is at most as large.
std::size_t most_entries_to_rewrite(const Tree& tree) {
    const auto in_batch = static_cast<double>(Batch::entry_bytes(tree.layout().dimensions));
    const double bytes =
        in_batch + Batch::kPartitionBytes + sizeof(Tid) + in_batch / tree.options().fill;
    return static_cast<std::size_t>(static_cast<double>(tree.options().reorganize_bytes) / bytes);
}

bool rewrite(const Tree& tree, const Branch& branch, const Bounds& space, Room& room) {
    return Rewrite(tree, branch).run(space, room);
}

}  // namespace omega
