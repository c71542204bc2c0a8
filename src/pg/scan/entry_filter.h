// Filters on the index's columns, for a scan that meets its entries one at a time and in order.
#pragma once

#include "core/index/structure.h"
#include "pg/scan/tuple_former.h"

extern "C" {
#include "nodes/execnodes.h"
}

namespace omega::pg {

class EntryFilter : public HostObject {
public:
    // The filters have been restated, and name only `columns`. The index can return each of those.
    struct Prepared {
        ExprState* filters;
        ColumnMask columns;
        ExprContext* context;
        TupleTableSlot* slot;  // for heap tuples with the index's columns
    };

    EntryFilter(const Schema& schema, const Prepared& prepared);

    // Those that it needs of each entry.
    DimensionMask dimensions() const { return dimensions_; }

    // False if only the row can tell. So a filter meets no value of a dead row, nor of one that
    // fails the search's conditions.
    bool rejects(const RankedEntry& found);

private:
    Prepared prepared_;
    DimensionMask dimensions_;
    DimensionMask inexact_;
    TupleFormer former_;
};

}  // namespace omega::pg
