#include "core/tree/reorganize.h"

#include "core/tree/merge.h"
#include "core/tree/rewrite.h"
#include "core/tree/walk.h"

namespace omega {
namespace {

// A run stops once it has rewritten the first share of the leaves, and never exceeds the second.
constexpr double kEnoughShare = 0.2;
constexpr double kMostShare = 0.3;
// It also stops when room is left for less than this share, which would do only for small branches,
// and when it has tried as many leaves in vain as there are.
constexpr double kLeastRoomShare = 0.05;
// The file grows only if the first share of the leaves is scattered, and only until its deleted
// pages would be the second.
constexpr double kShareWorthGrowing = 1.0 / 3;
constexpr double kSpareShare = 0.27;

// A split raises the version of one half. So when every leaf has split once, the mean is a half.
constexpr double kScatteredVersion = 0.45;
// The share of a subtree's leaves that must be in scattered neighbourhoods.
constexpr double kScatteredShare = 0.75;

// The leaves below some links.
struct Tally {
    double leaves = 0;
    double scattered = 0;

    void operator+=(const Tally& other) {
        leaves += other.leaves;
        scattered += other.scattered;
    }
};

bool have_split(const Trie& trie, int begin, int end) {
    // One leaf that splits again and again, as at the end of a falling key, stands for few others.
    constexpr std::uint32_t kMostCounted = 3;
    double versions = 0;
    for (int slot = begin; slot < end; ++slot)
        versions += std::min(trie.child(slot).link.version, kMostCounted);
    return versions >= kScatteredVersion * (end - begin);
}

// Whether three leaves in four lie next to their neighbour, as a single rising key leaves them.
bool are_in_a_row(const Trie& trie) {
    int gaps = 0;
    for (int slot = 1; slot < trie.size(); ++slot) {
        const auto [low, high] =
            std::minmax(trie.child(slot - 1).link.block, trie.child(slot).link.block);
        gaps += high - low > 1 ? 1 : 0;
    }
    return 4 * gaps < trie.size();
}

// The split points above a branch, counted as turns of their dimensions. A split point that leaves
// the branch's side half of the leaves counts as one turn, and one that leaves it nearly all counts
// as nearly none. Drifting keys make long chains of the latter, which narrow the branch very
// little.
struct Path {
    SplitHistory history;
    std::array<double, kMaxDimensions> halvings{};

    Path after(SplitPoint split, double share) const {
        Path next = *this;
        if (split.kind != SplitPoint::Kind::Tid) {
            const double turns = next.halvings[split.dimension] -= std::log2(share);
            next.history.turns[split.dimension] = static_cast<std::uint8_t>(std::lround(turns));
        }
        return next;
    }
};

// A directory page as it was a moment ago.
struct Snapshot {
    Visit page;
    Trie trie;
};

class Reorganizer {
public:
    Reorganizer(const Tree& tree, const Fills& fills)
        : tree_(tree), fills_(fills), reader_(tree.pager()) {}

    bool run(const FreeBlocks& free, CleanupCounts& counts) {
        const std::optional<Snapshot> root = read({});
        if (!root)
            return false;
        const Tally all = survey(*root);
        leaves_ = all.leaves;
        space_ = root->trie.bounds();
        leaves_in_memory_ = leaves_ * static_cast<double>(most_entries_to_rewrite(tree_)) /
                            static_cast<double>(counts.entries + 1);
        const double spare =
            all.scattered >= kShareWorthGrowing * leaves_ ? kSpareShare * leaves_ : 0;
        Room room(tree_, free.reusable,
                  static_cast<std::size_t>(std::max(0.0, spare - free.deleted)));
        const std::size_t blocks = room.size();
        reader_.restart();
        choose(*root, 0, root->trie.size(), {}, room);
        counts.rewritten = static_cast<Block>(rewritten_);
        return room.size() < blocks;
    }

private:
    // Nothing for a leaf. If the page has split meanwhile, its right half waits for the next run.
    std::optional<Snapshot> read(const Visit& visit) {
        const LockedPage page = reader_.read(visit).locked;
        if (page.head().level == 0)
            return std::nullopt;
        return Snapshot{{page.head().self, page.head().level},
                        Directory(tree_.layout(), page).trie()};
    }

    std::optional<Snapshot> read_child(const Snapshot& parent, int slot) {
        if (parent.page.level == 1)
            return std::nullopt;
        return read({parent.trie.child(slot).link, parent.page.level - 1});
    }

    Tally survey(const Snapshot& directory) {
        for (int slot = 0; slot < directory.trie.size(); ++slot) {
            if (const std::optional<Snapshot> child = read_child(directory, slot)) {
                const Tally below = survey(*child);
                tallies_[child->page.link.block] = below;
            }
        }
        return tally_of(directory, 0, directory.trie.size());
    }

    // Whether a rewrite would gain little, however often its leaves have split.
    bool is_tidy(const Snapshot& directory) const {
        constexpr double kFullEnough = 0.95;
        const auto fill = fills_.find(directory.page.link.block);
        return fill != fills_.end() && fill->second >= kFullEnough * tree_.options().fill &&
               are_in_a_row(directory.trie);
    }

    bool has_done_enough(const Room& room) const {
        return rewritten_ >= kEnoughShare * leaves_ || tried_in_vain_ >= leaves_ ||
               static_cast<double>(room.size()) < kLeastRoomShare * leaves_;
    }

    // A rewrite seldom makes fewer than half as many leaves.
    double most_to_try(const Room& room) const {
        return std::min({leaves_in_memory_, kMostShare * leaves_ - rewritten_,
                         2 * static_cast<double>(room.size())});
    }

    Tally tally_of(const Snapshot& directory, int begin, int end) {
        if (directory.page.level == 1) {
            const double leaves = end - begin;
            return {leaves,
                    have_split(directory.trie, begin, end) && !is_tidy(directory) ? leaves : 0};
        }
        Tally all;
        for (int slot = begin; slot < end; ++slot)
            all += tallies_[directory.trie.child(slot).link.block];
        return all;
    }

    // Tries the largest branches first, since the split points above a branch stay as they are.
    void choose(const Snapshot& directory, int begin, int end, const Path& path, Room& room) {
        const Tally tally = tally_of(directory, begin, end);
        if (has_done_enough(room) || tally.scattered == 0 || tally.leaves < 2)
            return;
        if (tally.scattered >= kScatteredShare * tally.leaves && end - begin <= kMaxMerged &&
            tally.leaves <= most_to_try(room)) {
            Branch branch{directory.page, {}, path.history};
            for (int slot = begin; slot < end; ++slot)
                branch.children.push_back(directory.trie.child(slot).link);
            if (rewrite(tree_, branch, space_, room)) {
                rewritten_ += tally.leaves;
                return;
            }
            tried_in_vain_ += tally.leaves;
        }

        if (end - begin > 1) {
            const int fork = directory.trie.root_of(begin, end);
            for (const auto& [first, last] :
                 {std::pair(begin, fork + 1), std::pair(fork + 1, end)}) {
                const double leaves = std::max(1.0, tally_of(directory, first, last).leaves);
                choose(directory, first, last,
                       path.after(directory.trie.split_after(fork), leaves / tally.leaves), room);
            }
        } else if (const std::optional<Snapshot> child = read_child(directory, begin)) {
            choose(*child, 0, child->trie.size(), path, room);
        }
    }

    const Tree& tree_;
    const Fills& fills_;
    Reader reader_;
    HashMap<Block, Tally> tallies_;  // of the directory pages
    Bounds space_;
    double leaves_ = 0;
    double leaves_in_memory_ = 0;  // how many of them a rewrite has memory for
    double rewritten_ = 0;
    double tried_in_vain_ = 0;
};

}  // namespace

bool reorganize(const Tree& tree, const Fills& fills, const FreeBlocks& free,
                CleanupCounts& counts) {
    return tree.options().reorganize_bytes > 0 && Reorganizer(tree, fills).run(free, counts);
}

}  // namespace omega
