// The matches that an index scan has copied out, so that no lock is held while the executor has
// them.
#pragma once

#include "core/index/structure.h"
#include "pg/scan/visibility.h"

namespace omega::pg {

class Matches final : public LeafVisitor {
public:
    // One word, whose order is the heap's.
    class Row {
    public:
        Row() = default;
        Row(Tid tid, bool sure, bool all_visible)
            : word_(tid << 2 | (sure ? kSure : 0) | (all_visible ? kAllVisible : 0)) {}

        Tid tid() const { return word_ >> 2; }
        bool sure() const { return (word_ & kSure) != 0; }
        bool all_visible() const { return (word_ & kAllVisible) != 0; }  // by the visibility map

    private:
        static constexpr std::uint64_t kSure = 1;
        static constexpr std::uint64_t kAllVisible = 2;
        std::uint64_t word_;
    };

    // `map` is given for an index-only scan, which also needs the entries.
    Matches(int dimensions, VisibilityMap* map);

    // How many a scan may gather and sort at once.
    static std::size_t most_rows();

    void clear();
    // Adds a leaf's matches.
    void visit(const Leaf& leaf, const Selection& selection) override;
    // Not for an index-only scan.
    void sort_by_heap_block();

    std::size_t size() const { return rows_.size(); }
    bool exhausted() const { return taken_ == rows_.size(); }
    Row take() { return rows_[taken_++]; }
    Entry entry_taken() const { return entries_.value().rows().entry(taken_ - 1); }
    std::span<const Row> coming() const { return std::span(rows_).subspan(taken_); }

private:
    VisibilityMap* map_;
    Vector<Row> rows_;
    std::optional<Batch> entries_;
    std::size_t taken_ = 0;
};

}  // namespace omega::pg
