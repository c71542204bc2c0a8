// The bulk load.
//
// Entries are collected in memory, or in a temporary file once memory is full. They are then split
// from the top down with the policy's own rule. A file is dealt out to smaller files by split
// points chosen on a sample, until a part fits in memory; there it is partitioned in place. Leaves
// are thus finished, and written, in the order of the tree. The root and the metapage are written
// last.
#include "core/page/recycling.h"
#include "core/tree/subtree.h"

namespace omega {
namespace {

// A split point that does not aim at full leaves is chosen on no more entries than this.
constexpr std::size_t kSplitSample = 1024;
// With this many leaves or fewer to go, split points aim at full leaves.
constexpr int kFillingLeaves = 24;
// A leaf may be this much fuller than asked, rather than become two.
constexpr double kFillTolerance = 0.08;
// The most files that one file is dealt out to.
constexpr int kMaxParts = 32;

// For entries whose sample has one key only: a split point that parts that key from some other.
std::optional<SplitPoint> isolate(const Entry& common, const Bounds& bounds) {
    for (int d = 0; d < bounds.dimensions(); ++d) {
        const CodeInterval codes = bounds.codes[d];
        if (!codes.empty() && bounds.has_absent(d))
            return SplitPoint::boundary(d, 0);
        if (codes.extent() > 0)
            return SplitPoint::boundary(d, std::max(common.codes[d], codes.low + 1));
    }
    return std::nullopt;
}

// How one file is dealt out: a split point and two plans, or one part.
struct Plan : HostObject {
    SplitPoint split;
    std::unique_ptr<Plan> left;
    std::unique_ptr<Plan> right;
    std::unique_ptr<Spill> part;
};

class TreeLoader final : public Loader {
public:
    TreeLoader(Tree& tree, LoadHost& host)
        : tree_(tree), layout_(tree.layout()), host_(host), batch_(layout_.dimensions) {
        // Three quarters of the memory are for entries; the rest is for samples and file buffers.
        const std::size_t entry_bytes = Batch::entry_bytes(layout_.dimensions);
        batch_limit_ = std::max(Spill::kChunkEntries, host.memory_bytes() / 4 * 3 /
                                                          (entry_bytes + Batch::kPartitionBytes));
        sample_limit_ =
            std::clamp<std::size_t>(host.memory_bytes() / 16 / kMaxParts / entry_bytes, 128, 8192);
        batch_.reserve(std::min(batch_limit_, host.expected_entries()));
    }

    void add(const Entry& entry) override {
        // Once there is a file, entries pass through a part of memory small enough to stay in
        // cache.
        if (batch_.size() == (spill_ ? Spill::kChunkEntries : batch_limit_))
            flush();
        else if (batch_.size() == batch_.capacity())
            batch_.reserve(std::min(batch_limit_, 2 * batch_.size() + 1024));
        batch_.append(entry);
    }

    void finish() override {
        Pager& pager = tree_.pager();
        pager.extend();  // the metapage
        PageHead root = allocate_at_end(pager).head;
        if (spill_)
            flush();
        space_ = spill_ ? spill_->bounds() : batch_.rows().bounds();
        measure_scale((spill_ ? spill_->sample() : batch_).rows());

        std::optional<PageImage> image;
        if (!spill_) {
            if (const std::optional<Leaf> only = try_leaf(batch_.rows(), {}))
                image = only->image;
        }
        if (image) {
            image->place(root);
        } else {
            const Subtree all =
                spill_ ? load_file(std::move(spill_), {}) : load_rows(0, batch_.size(), {});
            root.level = static_cast<std::uint8_t>(all.level);
            image = directory_image(layout_, root, all.trie);
        }
        pager.write({{pager.lock(kRootBlock, LockMode::Exclusive), *image}});
        pager.write({{pager.lock(kMetaBlock, LockMode::Exclusive),
                      meta_image(layout_, tree_.policy().method(), scale_)}});
        tree_.refresh_profile();
    }

private:
    struct Leaf {
        PageImage image;
        Bounds bounds;
    };

    std::unique_ptr<Spill> new_spill(std::size_t sample_limit) {
        return std::make_unique<Spill>(host_.create_file(), layout_.dimensions, sample_limit);
    }

    void flush() {
        if (!spill_)
            spill_ = new_spill(4 * sample_limit_);
        for (std::size_t begin = 0; begin < batch_.size(); begin += Spill::kChunkEntries) {
            tree_.pager().yield();
            spill_->append(
                batch_.rows(begin, std::min(begin + Spill::kChunkEntries, batch_.size())));
        }
        batch_.clear();
    }

    void measure_scale(const Rows& rows) {
        const std::size_t points = max_scale_points(layout_);
        if (tree_.policy().uses_scale() && rows.size() > points)
            scale_ = Scale::of_sample(rows.sample(32 * points).rows(), points);
    }

    // `bounds` gives those of all the entries, and is called only if the sample has a single key.
    template <typename BoundsOfAll>
    SplitPoint choose(const Rows& sample, const SplitHistory& history,
                      std::optional<ShareRange> filling, BoundsOfAll bounds) const {
        const SplitRequest request{sample, history, scale_, space_, false, filling};
        const SplitPoint split = choose_split(tree_.policy(), request, tree_.options());
        return split.kind == SplitPoint::Kind::Tid
                   ? isolate(sample.entry(0), bounds()).value_or(split)
                   : split;
    }

    Subtree load_file(std::unique_ptr<Spill> spill, const SplitHistory& history) {
        batch_.clear();
        if (spill->size() <= batch_limit_) {
            while (spill->read_chunk(batch_))
                tree_.pager().yield();
            spill.reset();
            return load_rows(0, batch_.size(), history);
        }
        const std::unique_ptr<Plan> plan =
            make_plan(*spill, 0, spill->sample().size(), history, kMaxParts);
        for (; spill->read_chunk(batch_); batch_.clear()) {
            tree_.pager().yield();
            deal(*plan, 0, batch_.size());
        }
        spill.reset();
        return load_parts(*plan, history);
    }

    // For the part of a file that [begin, end) of its sample stands for.
    std::unique_ptr<Plan> make_plan(Spill& spill, std::size_t begin, std::size_t end,
                                    const SplitHistory& history, int parts) {
        constexpr std::size_t kLeastSample = 32;
        Batch& sample = spill.sample();
        const Rows rows = sample.rows(begin, end);
        const bool whole = rows.size() == sample.size();
        const bool fits = spill.size() / sample.size() * rows.size() < batch_limit_ / 4 * 3;

        auto plan = std::make_unique<Plan>();
        if (whole || (parts > 1 && !fits && rows.size() >= kLeastSample)) {
            plan->split = choose(rows, history, std::nullopt,
                                 [&] { return whole ? spill.bounds() : Bounds(); });
            // Only the bounds of a whole file can show that a split by TID is the last resort.
            if (whole || plan->split.kind != SplitPoint::Kind::Tid ||
                !isolate(rows.entry(0), spill.bounds())) {
                const std::size_t middle = sample.partition(begin, end, plan->split);
                const int side_parts = middle == begin || middle == end ? 0 : parts / 2;
                const SplitHistory next = history.after(plan->split, layout_.dimensions);
                plan->left = side_parts == 0 ? new_part()
                                             : make_plan(spill, begin, middle, next, side_parts);
                plan->right =
                    side_parts == 0 ? new_part() : make_plan(spill, middle, end, next, side_parts);
                return plan;
            }
        }
        return new_part();
    }

    std::unique_ptr<Plan> new_part() {
        auto plan = std::make_unique<Plan>();
        plan->part = new_spill(sample_limit_);
        return plan;
    }

    void deal(Plan& plan, std::size_t begin, std::size_t end) {
        if (plan.part) {
            plan.part->append(batch_.rows(begin, end));
            return;
        }
        const std::size_t middle = batch_.partition(begin, end, plan.split);
        deal(*plan.left, begin, middle);
        deal(*plan.right, middle, end);
    }

    Subtree load_parts(Plan& plan, const SplitHistory& history) {
        if (plan.part)
            return load_file(std::move(plan.part), history);
        const SplitHistory next = history.after(plan.split, layout_.dimensions);
        Subtree left = load_parts(*plan.left, next);
        return join(tree_, std::move(left), plan.split, load_parts(*plan.right, next));
    }

    // `planned` is the number of leaves that the split above meant these rows for, or 0.
    Subtree load_rows(std::size_t begin, std::size_t end, const SplitHistory& history,
                      int planned = 0) {
        tree_.pager().yield();
        const Rows rows = batch_.rows(begin, end);
        if (std::optional<Leaf> leaf = try_leaf(rows, history))
            return write_leaf(*leaf);

        const auto bounds = [&] { return rows.bounds(); };
        const int leaves = leaves_for(rows.size(), planned);
        const std::optional<ShareRange> shares = filling(leaves);
        const SplitPoint split =
            shares ? choose(rows, history, shares, bounds)
                   : choose(rows.sample(kSplitSample).rows(), history, shares, bounds);
        const std::size_t middle = batch_.partition(begin, end, split);
        const SplitHistory next = history.after(split, layout_.dimensions);
        Subtree left = load_rows(begin, middle, next, leaves / 2);
        return join(tree_, std::move(left), split,
                    load_rows(middle, end, next, leaves - leaves / 2));
    }

    double most_entries(int capacity) const {
        return std::max(1.0, capacity * std::min(1.0, tree_.options().fill + kFillTolerance));
    }

    // How well entries pack is known only once they are a leaf, so the last leaf serves as a guess.
    // That guess wavers, and a plan is kept for as long as it can be. The result is 0 if there are
    // many.
    int leaves_for(std::size_t count, int planned) const {
        const auto entries = static_cast<double>(count);
        const double aim = std::min(tree_.options().fill, 1 - kFillTolerance / 3) * last_capacity_;
        double leaves = std::ceil(entries / aim);
        if (entries <= planned * most_entries(last_capacity_))
            leaves = std::min<double>(leaves, planned);
        return leaves > kFillingLeaves ? 0 : std::max(2, static_cast<int>(leaves));
    }

    static std::optional<ShareRange> filling(int leaves) {
        constexpr double kLeeway = 0.008;
        if (leaves == 0)
            return std::nullopt;
        const double even = std::floor(leaves / 2.0) / leaves;
        return ShareRange{even - kLeeway, even + kLeeway};
    }

    std::optional<Leaf> try_leaf(const Rows& rows, const SplitHistory& history) {
        const auto count = static_cast<double>(rows.size());
        if (count > 1.5 * most_entries(last_capacity_))
            return std::nullopt;
        const Spread spread(rows);
        const Packing packing = spread.pack(layout_, 0);
        if (count > most_entries(packing.capacity))
            return std::nullopt;
        last_capacity_ = packing.capacity;
        return Leaf{leaf_image(layout_, {}, rows, packing, history), spread.bounds()};
    }

    Subtree write_leaf(Leaf& leaf) {
        const NewPage fresh = allocate_at_end(tree_.pager());
        leaf.image.place(fresh.head);
        tree_.pager().write({{fresh.page, leaf.image}});
        written_ += leaf.image.head().count;
        host_.report_written(written_);
        return {1, Trie({fresh.head.self, std::move(leaf.bounds)})};
    }

    Tree& tree_;
    const Layout& layout_;
    LoadHost& host_;
    Batch batch_;
    std::size_t batch_limit_;
    std::size_t sample_limit_;
    std::unique_ptr<Spill> spill_;
    Bounds space_;
    Scale scale_;
    int last_capacity_ = kMaxSlots;
    std::uint64_t written_ = 0;
};

}  // namespace

std::unique_ptr<Loader> Tree::open_loader(LoadHost& host) {
    return std::make_unique<TreeLoader>(*this, host);
}

}  // namespace omega
