// The engine of the three tree methods. docs/design/concurrency.md argues why it is safe.
//
// The tree is balanced, and its root never moves. Each directory entry holds bounds that contain
// every entry below it, and the bounds of every directory entry below it. Locks are taken from the
// root down. Every single change leaves a valid tree.
#pragma once

#include "core/index/element_file.h"
#include "core/tree/policy.h"

namespace omega {

inline constexpr Block kRootBlock = 1;

// How full a bulk load or a merge may leave a directory page.
inline constexpr double kDirectoryFill = 0.9;

// Each operation is defined in the file of its name.
class Tree final : public Structure {
public:
    Tree(Pager& pager, const Layout& layout, const Policy& policy, const Options& options)
        : pager_(pager), layout_(layout), policy_(policy), options_(options) {
        layout_.killed_bits = layout.format_version >= 2;
    }

    Pager& pager() const { return pager_; }
    const Layout& layout() const { return layout_; }
    const Policy& policy() const { return policy_; }
    const Options& options() const { return options_; }
    // Reads the metapage. Empty unless the policy uses one.
    Scale scale() const;

    // A tree of half-dead pages that no directory page links to yet, under `root`. It takes inserts
    // and nothing else. Its pages stay half-dead, and its bounds get no slack.
    Tree unlinked(const Link& root) const {
        Tree tree(pager_, layout_, policy_, options_);
        tree.unlinked_root_ = root;
        return tree;
    }

    std::unique_ptr<Loader> open_loader(LoadHost& host) override;
    void insert(const Entry& entry, Heap* heap) override;
    bool can_kill() const override { return layout_.killed_bits; }
    void kill(const LeafState& leaf, std::span<const Tid> tids) override;
    std::unique_ptr<Cursor> open_cursor() override;
    std::unique_ptr<Cursor> open_cursor_for(const BestRows& best) override;
    std::unique_ptr<RankedCursor> open_ranked_cursor(const RankedSearch& search) override;
    DeletionCounts bulk_delete(SlotFilter& dead) override;
    CleanupCounts vacuum_cleanup() override;
    void refresh_profile() override;
    Stats stats() override;
    void check() override;

private:
    // Those of whole values and those of elements.
    Vector<DictionaryFile> dictionaries() const;
    // One for each dimension that has sets, in their order.
    Vector<ElementFile> element_files() const;
    void refresh_frequencies(std::span<const Link> leaves);
    LockedPage lock_top(LockMode mode);
    // Exclusively if its level is no higher than that.
    LockedPage lock_top_for(int exclusive_from);
    // Makes a half-dead page live. False if that needs a stronger lock.
    bool revive(const LockedPage& page);
    // Locks exclusively the page at `level` that takes `entry`, or the root if it is no higher, and
    // makes all the bounds above that page cover the entry. That page and those above are then
    // live.
    LockedPage descend(const Entry& entry, int level);
    // Takes dead entries out of the full leaf that takes `entry`, and returns how many. Releases
    // the leaf to ask the heap, and holds it again afterwards, though it may be another by then.
    int drop_dead_entries(LockedPage& page, const Entry& entry, Heap& heap);

    // Takes one step towards room in the page that takes `entry`, which was `seen` to have none: a
    // split of that page, or of a full ancestor, or nothing if the page has changed since.
    void split(const Entry& entry, const PageHead& seen);

    Pager& pager_;
    Layout layout_;
    const Policy& policy_;
    Options options_;
    std::optional<Link> unlinked_root_;
};

}  // namespace omega
