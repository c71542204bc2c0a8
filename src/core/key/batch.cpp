#include "core/key/batch.h"

#include <random>

namespace omega {
namespace {

// A stable partition without a branch: every value is written to both sides, and one cursor moves.
void partition_column(std::uint64_t* values, const std::uint8_t* sides, std::size_t count,
                      std::uint64_t* scratch) {
    std::size_t right = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const std::uint64_t value = values[i];
        values[i - right] = value;
        scratch[right] = value;
        right += sides[i];
    }
    std::copy_n(scratch, right, values + count - right);
}

std::uint64_t union_of(std::span<const std::uint64_t> flags) {
    return std::reduce(flags.begin(), flags.end(), std::uint64_t{0}, std::bit_or());
}

}  // namespace

void Batch::reserve(std::size_t capacity) {
    if (capacity <= capacity_)
        return;
    for (auto& column : columns_) {
        auto larger = make_host_array<std::uint64_t>(capacity);
        std::copy_n(column.get(), size_, larger.get());
        column = std::move(larger);
    }
    capacity_ = capacity;
}

std::size_t Batch::extend(std::size_t count) {
    if (size_ + count > capacity_)
        reserve(std::max(size_ + count, 2 * capacity_));
    if (has_lists()) {
        list_starts_.resize(size_);
        list_starts_.resize(size_ + count);
    }
    size_ += count;
    return size_ - count;
}

void Batch::append(const Rows& rows) {
    const std::size_t first = extend(rows.size());
    for (int c = 0; c < column_count(dimensions_); ++c)
        std::copy_n(rows.column(c).data(), rows.size(), column(c) + first);
    for (std::size_t row = 0; rows.has_lists() && row < rows.size(); ++row)
        set_lists(first + row, rows.lists(row));
}

void Batch::set(std::size_t position, const Entry& entry) {
    for (int d = 0; d < dimensions_; ++d)
        column(d)[position] = entry.codes[d];
    column(tid_column())[position] = entry.tid;
    column(flag_column())[position] = flags_of(entry.absent, entry.marks);
    if (has_lists() || !entry.lists.empty())
        set_lists(position, entry.lists);
}

void Batch::set_lists(std::size_t position, ElementLists lists) {
    if (!has_lists()) {
        list_words_.push_back(0);
        list_starts_.assign(size_, 0);
    }
    list_starts_[position] = lists.empty() ? 0 : list_words_.size();
    if (!lists.empty())
        list_words_.insert(list_words_.end(), lists.words().begin(), lists.words().end());
}

std::size_t Batch::partition(std::size_t begin, std::size_t end, SplitPoint split) {
    const std::size_t count = end - begin;
    if (count > scratch_size_) {
        scratch_.reset();
        sides_.reset();
        scratch_ = make_host_array<std::uint64_t>(count);
        sides_ = make_host_array<std::uint8_t>(count);
        scratch_size_ = count;
    }

    const Rows run = rows(begin, end);
    const bool by_tid = split.kind == SplitPoint::Kind::Tid;
    const std::uint64_t* keys = run.column(by_tid ? tid_column() : split.dimension).data();
    std::uint8_t* sides = sides_.get();
    std::size_t right = 0;
    const auto classify = [&](auto goes_right) {
        for (std::size_t i = 0; i < count; ++i) {
            const bool side = goes_right(i);
            sides[i] = side;
            right += side;
        }
    };
    if (split.kind == SplitPoint::Kind::Bit)
        classify([=](std::size_t i) { return (keys[i] & split.value) != 0; });
    else if (!by_tid && split.value == 0)
        classify([&](std::size_t i) { return run.has_code(i, split.dimension); });
    else
        classify([=](std::size_t i) { return keys[i] >= split.value; });

    const bool flagged = union_of(run.column(flag_column())) != 0;
    for (int c = 0; c <= (flagged ? flag_column() : tid_column()); ++c)
        partition_column(column(c) + begin, sides, count, scratch_.get());
    if (has_lists())
        partition_column(list_starts_.data() + begin, sides, count, scratch_.get());
    return end - right;
}

std::size_t Rows::weight() const {
    std::size_t bytes = 0;
    for (std::size_t row = 0; has_lists() && row < size_; ++row)
        bytes += sizeof(std::uint64_t) + (lists(row).empty() ? 0 : lists(row).words().size_bytes());
    return size_ + bytes / Batch::entry_bytes(dimensions());
}

Entry Rows::entry(std::size_t row) const {
    Entry entry;
    for (int d = 0; d < dimensions(); ++d)
        entry.codes[d] = codes(d)[row];
    entry.absent = absent(row);
    entry.marks = marks(row);
    entry.tid = tids()[row];
    entry.lists = lists(row);
    return entry;
}

CodeInterval Rows::interval(int dimension) const {
    const std::span<const Code> values = codes(dimension);
    CodeInterval interval;
    for (const Code code : values)
        interval.include(code);
    if (interval.low != 0)  // or else the zeros may be absent codes
        return interval;
    interval = {};
    for (std::size_t row = 0; row < size_; ++row) {
        if (has_code(row, dimension))
            interval.include(values[row]);
    }
    return interval;
}

Bounds Rows::bounds() const {
    Bounds bounds(dimensions());
    for (int d = 0; d < dimensions(); ++d)
        bounds.codes[d] = interval(d);
    for (std::size_t row = 0; row < size_; ++row) {
        bounds.nulls |= absent(row) & ~marks(row);
        bounds.apart |= absent(row) & marks(row);
    }
    return bounds;
}

Vector<Code> Rows::present_codes(int dimension) const {
    const std::span<const Code> values = codes(dimension);
    Vector<Code> present(size_);
    std::size_t count = 0;
    for (std::size_t row = 0; row < size_; ++row) {
        present[count] = values[row];
        count += has_code(row, dimension);
    }
    present.resize(count);
    return present;
}

// One entry at random from each of `limit` equal strata: a fixed stride would lock on to data that
// repeats with a period.
Batch Rows::sample(std::size_t limit) const {
    Batch sample(dimensions());
    if (size_ <= limit) {
        sample.append(*this);
        return sample;
    }
    std::minstd_rand random(size_);
    Vector<std::size_t> picks(limit);
    for (std::size_t i = 0; i < limit; ++i)
        picks[i] = i * size_ / limit + random() % (size_ / limit);
    sample.extend(limit);
    for (int c = 0; c < Batch::column_count(dimensions()); ++c) {
        const std::span<const std::uint64_t> values = column(c);
        std::transform(picks.begin(), picks.end(), sample.column(c),
                       [&](std::size_t row) { return values[row]; });
    }
    return sample;
}

}  // namespace omega
