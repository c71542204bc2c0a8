#include "core/page/records.h"

namespace omega {

void write_rows(TempFile& file, const Rows& rows) {
    write_value(file, rows.size());
    for (int c = 0; c < Batch::column_count(rows.dimensions()); ++c)
        file.write(std::as_bytes(rows.column(c)));
}

std::size_t read_rows(TempFile& file, Batch& batch) {
    const auto count = read_value<std::size_t>(file);
    const std::size_t first = batch.extend(count);
    for (int c = 0; c < Batch::column_count(batch.dimensions()); ++c)
        file.read(std::as_writable_bytes(std::span(batch.column(c) + first, count)));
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
