// The matches that an index scan has copied out, so that no lock is held while the executor has
// them.
#pragma once

#include "core/index/structure.h"
#include "pg/scan/visibility_map.h"

namespace omega::pg {

class Matches final : public LeafVisitor {
public:
    // One word: a TID, the number of its leaf among those gathered, and whether it is sure.
    class Row {
    public:
        static constexpr std::size_t kMostLeaves = 1 << 15;

        Row() = default;
        Row(Tid tid, std::size_t leaf, bool sure) : word_(tid << 16 | leaf << 1 | (sure ? 1 : 0)) {}

        Tid tid() const { return word_ >> 16; }
        std::size_t leaf() const { return word_ >> 1 & (kMostLeaves - 1); }
        bool sure() const { return (word_ & 1) != 0; }

    private:
        std::uint64_t word_;
    };

    // `map` is given for an index-only scan, which takes one leaf at a time and needs its entries.
    Matches(int dimensions, VisibilityMap* map);

    // How many a scan may gather and sort at once.
    static std::size_t most_rows();

    void clear();
    // Adds a leaf's matches.
    void visit(const Leaf& leaf, const Selection& selection) override;
    // Not for an index-only scan.
    void sort_by_heap_block();

    std::size_t size() const { return rows_.size(); }
    bool full() const { return leaves_.size() == Row::kMostLeaves; }
    bool exhausted() const { return taken_ == rows_.size(); }
    Row take() { return rows_[taken_++]; }
    const LeafState& leaf_of(Row row) const { return leaves_[row.leaf()]; }

    // For an index-only scan, about the row that was taken last.
    Rows entry_taken() const { return entries_.value().rows(taken_ - 1, taken_); }
    bool taken_is_all_visible() const { return all_visible_.test(static_cast<int>(taken_ - 1)); }
    std::span<const Row> coming() const { return std::span(rows_).subspan(taken_); }

private:
    VisibilityMap* map_;
    Vector<Row> rows_;
    Vector<LeafState> leaves_;
    std::optional<Batch> entries_;
    Mask all_visible_ = Mask::none(0);  // by row
    std::size_t taken_ = 0;
};

}  // namespace omega::pg
