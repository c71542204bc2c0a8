// The participants wait at a barrier after each of these steps but the last:
//
// 1. Each participant collects its entries, and publishes their number, bounds and a sample.
// 2. The leader chooses the top split points, which make the parts.
// 3. Each participant deals its entries out to a file of its own for each part.
// 4. Participants claim parts. A part's files are merged back into heap order, and loaded as a
//    serial load would, up to the top page of their subtree.
// 5. The leader joins the subtrees, and writes the root.
#include "core/tree/parallel_load.h"

#include "core/load/records.h"
#include "core/tree/load.h"

namespace omega {
namespace {

constexpr const char* kSummaryFile = "summary";
constexpr const char* kDealFile = "deal";
constexpr const char* kEntriesFile = "entries";
constexpr const char* kSubtreeFile = "subtree";

constexpr int kMaxSharedParts = 64;
// Parts differ in size, so it takes several for each participant to keep all busy until the end.
constexpr std::uint64_t kPartsPerParticipant = 6;
// Fewer entries than this are not worth splitting, and might leave leaves underfull.
constexpr std::uint64_t kLeastToSplit = 16384;
// The longest run of leaves that a participant sets aside at once.
constexpr std::size_t kRunBlocks = 128;

void write_subtrie(TempFile& file, const Trie& trie, int begin, int end) {
    write_value(file, end - begin == 1);
    if (end - begin == 1) {
        write_value(file, trie.child(begin).link);
        write_bounds(file, trie.child(begin).bounds);
        return;
    }
    const int root = trie.root_of(begin, end);
    write_value(file, trie.split_after(root));
    write_subtrie(file, trie, begin, root + 1);
    write_subtrie(file, trie, root + 1, end);
}

Trie read_subtrie(TempFile& file) {
    if (read_value<bool>(file))
        return Trie({read_value<Link>(file), read_bounds(file)});
    const auto split = read_value<SplitPoint>(file);
    Trie trie = read_subtrie(file);
    trie.join(split, read_subtrie(file));
    return trie;
}

// One participant's entries for one part: chunks, of which the last is empty.
class Run {
public:
    Run(std::unique_ptr<SharedFile> file, int dimensions)
        : file_(std::move(file)), chunk_(dimensions) {
        read_chunk();
    }

    bool ended() const { return chunk_.size() == 0; }
    // Above every TID once the run has ended.
    Tid next_tid() const { return ended() ? kMaxCode : chunk_.rows().tids()[next_]; }

    // Moves on by one entry or more, and stops before any other that is not below `limit`.
    void pour(Tid limit, Collector& collector) {
        const std::size_t begin = next_++;
        const std::span<const Tid> tids = chunk_.rows().tids();
        while (next_ < tids.size() && tids[next_] < limit)
            ++next_;
        collector.add(chunk_.rows(begin, next_));
        if (next_ == chunk_.size())
            read_chunk();
    }

private:
    void read_chunk() {
        chunk_.clear();
        next_ = 0;
        if (read_rows(*file_, chunk_) == 0)
            file_->discard();
    }

    std::unique_ptr<SharedFile> file_;
    Batch chunk_;
    std::size_t next_ = 0;
};

class ParallelLoader final : public Loader, public LeafBlocks {
public:
    ParallelLoader(Tree& tree, LoadHost& host, Workers& workers)
        : tree_(tree), workers_(workers), load_(tree, host, *this) {}

    void add(const Entry& entry) override { load_.collector().add(entry); }

    void finish() override {
        const std::unique_ptr<Spill> spill = load_.collector().take_spill();
        publish(spill ? summary_of(*spill) : summary_of_batch());
        workers_.wait_at_barrier();

        Summary all = read_summaries();
        if (all.size < kLeastToSplit) {
            leave_to_leader(spill.get());
            return;
        }
        load_.partitioner().survey(all.bounds, all.sample.rows());
        const Deal deal = agree_on_deal(std::move(all));
        deal_out(spill.get(), deal.parts(), [&](auto&&... arguments) { deal.deal(arguments...); });
        for (int part = workers_.claim(); part < deal.parts(); part = workers_.claim())
            load_part(part, deal.history(part));
        workers_.wait_at_barrier();

        if (leads())
            load_.finish_tree(
                deal.join_parts(load_.partitioner(), [&](int part) { return subtree_of(part); }));
    }

    // A guess that was too high leaves a few blocks unused, which VACUUM makes free pages.
    NewPage next(std::size_t coming) override {
        if (next_block_ == end_block_) {
            const auto count = static_cast<Block>(std::min(1 + coming, kRunBlocks));
            next_block_ = workers_.reserve_blocks(count);
            end_block_ = next_block_ + count;
        }
        return allocate_reserved(tree_.pager(), next_block_++);
    }

private:
    bool leads() const { return workers_.participant() == Workers::kLeader; }
    int dimensions() const { return tree_.layout().dimensions; }

    Summary summary_of_batch() {
        const Rows rows = load_.collector().batch().rows();
        return {rows.size(), rows.bounds(), rows.sample(load_.collector().limits().sample)};
    }

    void publish(const Summary& own) {
        const auto file =
            workers_.create_file({.kind = kSummaryFile, .participant = workers_.participant()});
        write_value(*file, own.size);
        write_bounds(*file, own.bounds);
        write_rows(*file, own.sample.rows());
        file->close();
    }

    // Each participant has as much of the sample as it has of the entries.
    Summary read_summaries() {
        Summary all{0, Bounds(dimensions()), Batch(dimensions())};
        Vector<std::pair<std::unique_ptr<SharedFile>, std::uint64_t>> participants;
        for (int participant = 0; participant < workers_.size(); ++participant) {
            auto file = workers_.open_file({.kind = kSummaryFile, .participant = participant});
            const auto size = read_value<std::uint64_t>(*file);
            all.size += size;
            all.bounds.include(read_bounds(*file));
            participants.emplace_back(std::move(file), size);
        }
        const std::size_t limit = load_.collector().limits().sample;
        for (const auto& [file, size] : participants) {
            Batch sample(dimensions());
            if (read_rows(*file, sample) > 0 && all.size > 0)
                all.sample.append(sample.rows().sample(1 + limit * size / all.size).rows());
            file->close();
        }
        return all;
    }

    void leave_to_leader(Spill* spill) {
        deal_out(spill, 1, [](Batch& batch, std::size_t begin, std::size_t end, auto take) {
            take(0, batch.rows(begin, end));
        });
        if (leads()) {
            collect(0);
            load_.load_tree();
        }
    }

    Deal agree_on_deal(Summary all) {
        if (leads()) {
            load_.begin_tree();
            const std::uint64_t even = all.size / (kPartsPerParticipant * workers_.size());
            const Deal::Goal goal{std::min(std::max(even, kLeastToSplit), load_.part_entries()),
                                  kMaxSharedParts};
            const auto file = workers_.create_file({kDealFile});
            Deal(load_.partitioner(), all, {}, goal).write(*file);
            file->close();
        }
        workers_.wait_at_barrier();
        const auto file = workers_.open_file({kDealFile});
        Deal deal(*file);
        file->close();
        return deal;
    }

    // Empties the spill, if there is one, or else the batch. `deal_chunk` is like Deal::deal().
    template <typename DealChunk>
    void deal_out(Spill* spill, int parts, DealChunk deal_chunk) {
        Vector<std::unique_ptr<SharedFile>> files(parts);
        for (int part = 0; part < parts; ++part)
            files[part] = workers_.create_file({kEntriesFile, part, workers_.participant()});
        const auto write = [&](int part, const Rows& rows) { write_rows(*files[part], rows); };

        Batch& batch = load_.collector().batch();
        do {
            for (std::size_t begin = 0; begin < batch.size(); begin += Spill::kChunkEntries) {
                tree_.pager().yield();
                deal_chunk(batch, begin, std::min(begin + Spill::kChunkEntries, batch.size()),
                           write);
            }
            batch.clear();
        } while (spill != nullptr && spill->read_chunk(batch));

        for (const std::unique_ptr<SharedFile>& file : files) {
            write_rows(*file, batch.rows());
            file->close();
        }
        workers_.wait_at_barrier();
    }

    void collect(int part) {
        Vector<Run> runs;
        runs.reserve(workers_.size());
        for (int participant = 0; participant < workers_.size(); ++participant)
            runs.emplace_back(workers_.open_file({kEntriesFile, part, participant}), dimensions());
        for (;;) {
            tree_.pager().yield();
            Run& first = *std::ranges::min_element(runs, {}, &Run::next_tid);
            if (first.ended())
                return;
            Tid limit = kMaxCode;
            for (const Run& other : runs) {
                if (&other != &first)
                    limit = std::min(limit, other.next_tid());
            }
            first.pour(limit, load_.collector());
        }
    }

    void load_part(int part, const SplitHistory& history) {
        collect(part);
        const Subtree subtree = load_.load_subtree(history);
        const auto file = workers_.create_file({kSubtreeFile, part});
        write_value(*file, subtree.level);
        write_subtrie(*file, subtree.trie, 0, subtree.trie.size());
        file->close();
    }

    Subtree subtree_of(int part) {
        const auto file = workers_.open_file({kSubtreeFile, part});
        Subtree subtree{read_value<int>(*file), read_subtrie(*file)};
        file->discard();
        return subtree;
    }

    Tree& tree_;
    Workers& workers_;
    TreeLoad load_;
    Block next_block_ = 0;
    Block end_block_ = 0;
};

}  // namespace

std::unique_ptr<Loader> open_parallel_loader(Tree& tree, LoadHost& host, Workers& workers) {
    return std::make_unique<ParallelLoader>(tree, host, workers);
}

}  // namespace omega
