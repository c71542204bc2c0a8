// Values in temporary files. Only the same program reads them back, so they go as they lie in
// memory.
#pragma once

#include "core/load/spill.h"

namespace omega {

template <typename T>
requires std::is_trivially_copyable_v<T>
void write_value(TempFile& file, const T& value) {
    file.write(std::as_bytes(std::span(&value, 1)));
}

template <typename T>
requires std::is_trivially_copyable_v<T> T read_value(TempFile& file) {
    T value{};
    file.read(std::as_writable_bytes(std::span(&value, 1)));
    return value;
}

template <typename Container>
void write_values(TempFile& file, const Container& values) {
    write_value(file, values.size());
    for (const auto& value : values)
        write_value(file, value);
}

template <typename Container>
void read_values(TempFile& file, Container& values) {
    values.resize(read_value<std::size_t>(file));
    for (auto& value : values)
        value = read_value<typename Container::value_type>(file);
}

// Leaves out the bytes that are the same throughout a column.
void write_rows(TempFile& file, const Rows& rows);
// Appends to `batch`, and returns how many entries.
std::size_t read_rows(TempFile& file, Batch& batch);

void write_bounds(TempFile& file, const Bounds& bounds);
Bounds read_bounds(TempFile& file);

}  // namespace omega
