#include "core/tree/draft.h"

#include "core/assert.h"

namespace omega {

Draft::Draft(const Tree& tree, Batch& batch, const Site& site) : tree_(tree) {
    OMEGA_ASSERT(batch.size() > 0);
    Partitioner as_built(tree, *this);
    as_built.survey(site.space, batch.rows());
    cut(as_built, batch, site);
    if (leaves_.size() <= site.leaves)
        return;

    // A build would make more leaves than the subtree has now, because its growth happened to pack
    // the entries better. To end up with about as many, the entries are cut again into fuller
    // leaves, by the scale that inserts use.
    const double excess = static_cast<double>(leaves_.size()) / static_cast<double>(site.leaves);
    Options options = tree.options();
    options.fill = std::min(1.0, options.fill * excess);
    const Tree fuller(tree.pager(), tree.layout(), tree.policy(), options);
    Partitioner as_grown(fuller, *this);
    as_grown.adopt(site.space, tree.scale());
    cut(as_grown, batch, site);
}

void Draft::cut(Partitioner& partitioner, Batch& batch, const Site& site) {
    leaves_.clear();
    directories_.clear();
    Subtree all = partitioner.load(batch, site.history);
    while (all.level < site.level)
        all.raise(*this);
    directories_.push_back(std::move(all));
}

Link Draft::add_leaf(PageImage leaf, std::size_t /*coming*/) {
    leaves_.push_back(std::move(leaf));
    return {.block = static_cast<Block>(leaves_.size() - 1)};
}

Link Draft::add_directory(int level, const Trie& trie) {
    directories_.push_back({level, trie});
    return {.block = static_cast<Block>(directories_.size() - 1)};
}

Link Draft::write(Room& room, std::span<const Tid> killed) && {
    const auto write_page = [&](PageImage image) {
        tree_.pager().yield();
        NewPage fresh = room.take();
        fresh.head.flags = PageHead::kHalfDead;
        return write_new(tree_.pager(), fresh, image);
    };
    Vector<Link> leaves;
    for (PageImage& leaf : leaves_) {
        carry_killed(tree_.layout(), killed, leaf);
        leaves.push_back(write_page(std::move(leaf)));
    }
    Vector<Link> directories;
    for (auto& [level, trie] : directories_) {
        for (int slot = 0; slot < trie.size(); ++slot) {
            Link& link = trie.child(slot).link;
            link = (level == 1 ? leaves : directories)[link.block];
        }
        directories.push_back(write_page(
            directory_image(tree_.layout(), {.level = static_cast<std::uint8_t>(level)}, trie)));
    }
    return directories.back();
}

}  // namespace omega
