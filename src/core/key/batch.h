// Entries in memory, column by column.
#pragma once

#include "core/key/split_point.h"

namespace omega {

class Rows;

class Batch {
public:
    explicit Batch(int dimensions) : dimensions_(dimensions), columns_(column_count(dimensions)) {}

    // The codes of each dimension, then the TIDs, then the flags.
    static int column_count(int dimensions) { return dimensions + 2; }
    static std::size_t entry_bytes(int dimensions) {
        return column_count(dimensions) * sizeof(Code);
    }
    static std::uint64_t flags_of(DimensionMask absent, DimensionMask marks) {
        return std::uint64_t{marks} << 32 | absent;
    }

    int dimensions() const { return dimensions_; }
    std::size_t size() const { return size_; }
    std::size_t capacity() const { return capacity_; }
    // The number of entries without lists that would take as much memory.
    std::size_t weight() const { return size_ + list_bytes() / entry_bytes(dimensions_); }
    Rows rows() const;
    Rows rows(std::size_t begin, std::size_t end) const;

    void reserve(std::size_t capacity);
    // Adds `count` entries whose columns the caller must fill, and returns the first one's
    // position.
    std::size_t extend(std::size_t count);
    void clear() {
        size_ = 0;
        list_words_.resize(std::min<std::size_t>(list_words_.size(), 1));
    }
    void append(const Entry& entry) { set(extend(1), entry); }
    void append(const Rows& rows);
    void set(std::size_t position, const Entry& entry);

    // An entry has no lists until it is given some, which are copied. A view of them lasts until
    // the batch is next changed.
    bool has_lists() const { return !list_words_.empty(); }
    void set_lists(std::size_t position, ElementLists lists);
    ElementLists lists(std::size_t position) const {
        return has_lists() ? ElementLists(&list_words_[list_starts_[position]]) : ElementLists();
    }

    std::uint64_t* column(int index) { return columns_[index].get(); }
    const std::uint64_t* column(int index) const { return columns_[index].get(); }
    int tid_column() const { return dimensions_; }
    int flag_column() const { return dimensions_ + 1; }

    // Moves the entries of [begin, end) that go left to the front, keeping the order on each side.
    // Returns where the right side begins.
    std::size_t partition(std::size_t begin, std::size_t end, SplitPoint split);
    // The scratch memory that partition() needs for an entry.
    static constexpr std::size_t kPartitionBytes = sizeof(Code) + 1;

private:
    std::size_t list_bytes() const {
        return has_lists() ? size_ * sizeof(std::uint64_t) + list_words_.size() * sizeof(Element)
                           : 0;
    }

    int dimensions_;
    std::size_t size_ = 0;
    std::size_t capacity_ = 0;
    Vector<HostArray<std::uint64_t>> columns_;
    // Both are empty until some entry has lists. The first word stands for those that have none.
    Vector<Element> list_words_;
    Vector<std::uint64_t> list_starts_;
    std::size_t scratch_size_ = 0;
    HostArray<std::uint64_t> scratch_;
    HostArray<std::uint8_t> sides_;
};

// A run of a batch's entries.
class Rows {
public:
    Rows(const Batch& batch, std::size_t begin, std::size_t end)
        : batch_(&batch), begin_(begin), size_(end - begin) {}

    int dimensions() const { return batch_->dimensions(); }
    std::size_t size() const { return size_; }
    std::span<const std::uint64_t> column(int index) const {
        return {batch_->column(index) + begin_, size_};
    }
    std::span<const Code> codes(int dimension) const { return column(dimension); }
    std::span<const Tid> tids() const { return column(batch_->tid_column()); }
    DimensionMask absent(std::size_t row) const { return static_cast<DimensionMask>(flags(row)); }
    DimensionMask marks(std::size_t row) const {
        return static_cast<DimensionMask>(flags(row) >> 32);
    }
    bool has_code(std::size_t row, int dimension) const {
        return (absent(row) & dimension_bit(dimension)) == 0;
    }

    bool has_lists() const { return batch_->has_lists(); }
    ElementLists lists(std::size_t row) const { return batch_->lists(begin_ + row); }
    // As Batch::weight().
    std::size_t weight() const;

    Entry entry(std::size_t row) const;
    Bounds bounds() const;
    // The least and greatest code of a dimension.
    CodeInterval interval(int dimension) const;
    // The codes of a dimension, less the absent ones.
    Vector<Code> present_codes(int dimension) const;
    // At most `limit` entries, spread over the run, in their order. They may lack their lists.
    Batch sample(std::size_t limit) const;

private:
    std::uint64_t flags(std::size_t row) const {
        return batch_->column(batch_->flag_column())[begin_ + row];
    }

    const Batch* batch_;
    std::size_t begin_;
    std::size_t size_;
};

inline Rows Batch::rows() const {
    return {*this, 0, size_};
}
inline Rows Batch::rows(std::size_t begin, std::size_t end) const {
    return {*this, begin, end};
}

}  // namespace omega
