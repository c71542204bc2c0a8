#include "pg/scan/heap_row.h"

#include <algorithm>

#include "pg/compat.h"
#include "pg/tid.h"

extern "C" {
#include "access/tableam.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "pgstat.h"
}

namespace omega::pg {

ExprState* prepare_indexed_expression(Relation index, int column) RAISES {
    const int16* const attributes = index->rd_index->indkey.values;
    Assert(attributes[column] == 0);
    const auto earlier = static_cast<int>(std::count(attributes, attributes + column, 0));
    return ExecInitExpr(static_cast<Expr*>(list_nth(RelationGetIndexExpressions(index), earlier)),
                        nullptr);
}

HeapRow::Found HeapRow::fetch(Tid tid) RAISES {
    CHECK_FOR_INTERRUPTS();
    if (fetch_ == nullptr) {
        MemoryContext previous = MemoryContextSwitchTo(memory_);
        context_ = CreateStandaloneExprContext();
        context_->ecxt_scantuple = table_slot_create(table_, nullptr);
        fetch_ = compat::begin_fetches(table_);
        MemoryContextSwitchTo(previous);
    }
    ResetExprContext(context_);
    ++fetches_;

    ItemPointerData pointer = item_pointer_of(tid);  // a HOT chain overwrites it
    bool again = false;
    bool dead = false;
    if (table_index_fetch_tuple(fetch_, &pointer, snapshot_, context_->ecxt_scantuple, &again,
                                &dead))
        return Found::Visible;
    return dead ? Found::Dead : Found::Invisible;
}

ExprState* HeapRow::expression_of(int column) RAISES {
    if (expressions_[column] == nullptr) {
        MemoryContext previous = MemoryContextSwitchTo(memory_);
        expressions_[column] = prepare_indexed_expression(index_, column);
        MemoryContextSwitchTo(previous);
    }
    return expressions_[column];
}

NullableDatum HeapRow::value(int column) RAISES {
    NullableDatum result{};
    if (const AttrNumber attribute = index_->rd_index->indkey.values[column]; attribute != 0)
        result.value = slot_getattr(context_->ecxt_scantuple, attribute, &result.isnull);
    else
        result.value = ExecEvalExprSwitchContext(expression_of(column), context_, &result.isnull);
    return result;
}

void HeapRow::close() RAISES {
    if (fetch_ == nullptr)
        return;
    ExecDropSingleTupleTableSlot(context_->ecxt_scantuple);
    FreeExprContext(context_, true);
    table_index_fetch_end(fetch_);
    fetch_ = nullptr;
}

}  // namespace omega::pg
