#include "core/tree/load.h"

namespace omega {
namespace {

// The most files that one file is dealt out to.
constexpr int kMaxParts = 32;

// Three quarters of the memory are for entries; the rest is for samples and file buffers.
std::size_t batch_limit(const LoadHost& host, const Layout& layout) {
    const std::size_t entry_bytes = Batch::entry_bytes(layout.dimensions) + Batch::kPartitionBytes;
    return std::max(Spill::kChunkEntries, host.memory_bytes() / 4 * 3 / entry_bytes);
}

std::size_t part_sample_limit(const LoadHost& host, const Layout& layout) {
    return std::clamp<std::size_t>(
        host.memory_bytes() / 16 / kMaxParts / Batch::entry_bytes(layout.dimensions), 128, 8192);
}

// With the file to itself, a load finds each leaf's block right after the last.
class SerialLoader final : public Loader, public LeafBlocks {
public:
    SerialLoader(Tree& tree, LoadHost& host) : pager_(tree.pager()), load_(tree, host, *this) {}

    void add(const Entry& entry) override { load_.collector().add(entry); }
    void finish() override { load_.load_tree(); }
    NewPage next(std::size_t /*coming*/) override { return allocate_at_end(pager_); }

private:
    Pager& pager_;
    TreeLoad load_;
};

}  // namespace

TreeLoad::TreeLoad(Tree& tree, LoadHost& host, LeafBlocks& blocks)
    : tree_(tree),
      host_(host),
      blocks_(blocks),
      part_sample_limit_(part_sample_limit(host, tree.layout())),
      collector_(tree.pager(), host, tree.layout().dimensions,
                 {batch_limit(host, tree.layout()), 4 * part_sample_limit_}),
      partitioner_(tree, *this) {}

void TreeLoad::load_tree() {
    begin_tree();
    if (std::unique_ptr<Spill> spill = collector_.take_spill()) {
        partitioner_.survey(spill->bounds(), spill->sample().rows());
        finish_tree(load_file(std::move(spill), {}));
        return;
    }
    const Rows rows = collector_.batch().rows();
    partitioner_.survey(rows.bounds(), rows);
    if (std::optional<PageImage> leaf = partitioner_.only_leaf(rows)) {
        leaf->place(root_);
        write_root(*leaf);
    } else {
        finish_tree(load_batch({}));
    }
}

void TreeLoad::begin_tree() {
    tree_.pager().extend_to(kRootBlock + 1);
    root_ = allocate_reserved(tree_.pager(), kRootBlock).head;
}

Subtree TreeLoad::load_subtree(const SplitHistory& history) {
    std::unique_ptr<Spill> spill = collector_.take_spill();
    return spill ? load_file(std::move(spill), history) : load_batch(history);
}

void TreeLoad::finish_tree(const Subtree& all) {
    root_.level = static_cast<std::uint8_t>(all.level);
    write_root(directory_image(tree_.layout(), root_, all.trie));
}

Link TreeLoad::add_leaf(PageImage leaf, std::size_t coming) {
    written_ += leaf.head().count;
    host_.report_written(written_);
    return write_new(tree_.pager(), blocks_.next(coming), leaf);
}

Link TreeLoad::add_directory(int level, const Trie& trie) {
    PageImage image =
        directory_image(tree_.layout(), {.level = static_cast<std::uint8_t>(level)}, trie);
    return write_new(tree_.pager(), allocate_at_end(tree_.pager()), image);
}

Subtree TreeLoad::load_file(std::unique_ptr<Spill> spill, const SplitHistory& history) {
    Batch& batch = collector_.batch();
    if (spill->weight() <= collector_.limits().batch) {
        while (spill->read_chunk(batch))
            tree_.pager().yield();
        spill.reset();
        return load_batch(history);
    }
    const Deal deal = [&] {
        Summary entries = summary_of(*spill);
        const std::uint64_t each = part_entries() * spill->size() / spill->weight();
        return Deal(partitioner_, entries, history, {each, kMaxParts});
    }();
    Vector<std::unique_ptr<Spill>> parts(deal.parts());
    for (std::unique_ptr<Spill>& part : parts)
        part = std::make_unique<Spill>(host_.create_file(), batch.dimensions(), part_sample_limit_);
    for (; spill->read_chunk(batch); batch.clear()) {
        tree_.pager().yield();
        deal.deal(batch, 0, batch.size(),
                  [&](int part, const Rows& rows) { parts[part]->append(rows); });
    }
    spill.reset();
    return deal.join_parts(partitioner_, [&](int part) {
        return load_file(std::move(parts[part]), deal.history(part));
    });
}

Subtree TreeLoad::load_batch(const SplitHistory& history) {
    Subtree subtree = partitioner_.load(collector_.batch(), history);
    collector_.batch().clear();
    return subtree;
}

void TreeLoad::write_root(const PageImage& root) {
    Pager& pager = tree_.pager();
    pager.write({{pager.lock(kRootBlock, LockMode::Exclusive), root}});
    LockedPage meta = pager.lock(kMetaBlock, LockMode::Exclusive);
    pager.write(
        {{meta, meta_image(tree_.layout(), tree_.policy().method(), partitioner_.scale(), meta)}});
    meta.release();
    tree_.refresh_profile();
}

std::unique_ptr<Loader> Tree::open_loader(LoadHost& host) {
    return std::make_unique<SerialLoader>(*this, host);
}

}  // namespace omega
