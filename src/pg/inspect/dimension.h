// The dimensions of an index, as people see them.
#pragma once

#include "pg/types/schema.h"

namespace omega::pg {

struct Dimension {
    int number;  // from zero
    const char* name;
    const Column* column;

    const char* show(Code code) const RAISES { return column->mapping->show(*column, code); }
    double measure(Code code) const RAISES { return column->mapping->measure(*column, code); }
    bool keeps_order() const { return column->mapping->keeps_order(*column); }
    // Words for the entries that have no code here, by the flags of bounds; null if there are none.
    const char* show_absent(DimensionMask nulls, DimensionMask apart) const RAISES;
};

// In the current memory context. They point into the schema.
std::span<const Dimension> dimensions_of(Relation index, const Schema& schema) RAISES;

}  // namespace omega::pg
