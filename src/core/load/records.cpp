#include "core/load/records.h"

namespace omega {
namespace {

// Most bytes are the same in all values of a column, and writing the file is the dearest part of a
// large load. So a column is one value, a mask of the bits in which the others differ from it, and
// for each byte that has such bits a plane: that byte of every difference.
struct ColumnHead {
    std::uint64_t first = 0;
    std::uint64_t varying = 0;

    template <typename Visit>
    void for_each_plane(Visit visit) const {
        for (int shift = 0; shift < 64; shift += 8) {
            if ((varying >> shift & 0xFF) != 0)
                visit(shift);
        }
    }
};

void write_column(TempFile& file, std::span<const std::uint64_t> values,
                  std::span<std::uint8_t> plane) {
    const std::uint64_t first = values.front();
    std::uint64_t varying = 0;
    for (const std::uint64_t value : values)
        varying |= value ^ first;
    const ColumnHead head{first, varying};
    write_value(file, head);
    head.for_each_plane([&](int shift) {
        std::ranges::transform(values, plane.begin(), [=](std::uint64_t value) {
            return static_cast<std::uint8_t>((value ^ first) >> shift);
        });
        file.write(std::as_bytes(plane));
    });
}

void read_column(TempFile& file, std::span<std::uint64_t> values, std::span<std::uint8_t> plane) {
    const auto head = read_value<ColumnHead>(file);
    std::ranges::fill(values, head.first);
    head.for_each_plane([&](int shift) {
        file.read(std::as_writable_bytes(plane));
        std::ranges::transform(
            values, plane, values.begin(),
            [=](std::uint64_t value, std::uint64_t byte) { return value ^ byte << shift; });
    });
}

void write_lists(TempFile& file, const Rows& rows) {
    Vector<Element> words;
    for (std::size_t row = 0; rows.has_lists() && row < rows.size(); ++row) {
        if (const ElementLists lists = rows.lists(row); lists.empty())
            words.push_back(0);
        else
            words.insert(words.end(), lists.words().begin(), lists.words().end());
    }
    write_value(file, words.size());
    if (!words.empty())
        file.write(std::as_bytes(std::span(words)));
}

void read_lists(TempFile& file, Batch& batch, std::size_t first) {
    Vector<Element> words(read_value<std::size_t>(file));
    if (!words.empty())
        file.read(std::as_writable_bytes(std::span(words)));
    for (std::size_t at = 0; at < words.size(); at += 1 + words[at])
        batch.set_lists(first++, ElementLists(&words[at]));
}

}  // namespace

void write_rows(TempFile& file, const Rows& rows) {
    write_value(file, rows.size());
    if (rows.size() == 0)
        return;
    Vector<std::uint8_t> plane(rows.size());
    for (int c = 0; c < Batch::column_count(rows.dimensions()); ++c)
        write_column(file, rows.column(c), plane);
    write_lists(file, rows);
}

std::size_t read_rows(TempFile& file, Batch& batch) {
    const auto count = read_value<std::size_t>(file);
    if (count == 0)
        return 0;
    const std::size_t first = batch.extend(count);
    Vector<std::uint8_t> plane(count);
    for (int c = 0; c < Batch::column_count(batch.dimensions()); ++c)
        read_column(file, {batch.column(c) + first, count}, plane);
    read_lists(file, batch, first);
    return count;
}

void write_bounds(TempFile& file, const Bounds& bounds) {
    write_values(file, bounds.codes);
    write_value(file, bounds.nulls);
    write_value(file, bounds.apart);
}

Bounds read_bounds(TempFile& file) {
    Bounds bounds;
    read_values(file, bounds.codes);
    bounds.nulls = read_value<DimensionMask>(file);
    bounds.apart = read_value<DimensionMask>(file);
    return bounds;
}

}  // namespace omega
