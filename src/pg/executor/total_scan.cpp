#include "pg/executor/total_scan.h"

#include <algorithm>

namespace omega::pg {
namespace {

struct TotalState {
    CustomScanState base;
    TupleTableSlot* totals;  // the second child's slot, once that has been run
};

// Gives the column after the last that it has set.
int copy_columns(TupleTableSlot* from, TupleTableSlot* to, int first) RAISES {
    const int columns = from->tts_tupleDescriptor->natts;
    slot_getallattrs(from);
    std::copy_n(from->tts_values, columns, to->tts_values + first);
    std::copy_n(from->tts_isnull, columns, to->tts_isnull + first);
    return first + columns;
}

TupleTableSlot* execute_total_scan(CustomScanState* node) RAISES {
    auto* const state = reinterpret_cast<TotalState*>(node);
    TupleTableSlot* const row = ExecProcNode(child_at(node, 0));
    if (TupIsNull(row))
        return nullptr;
    if (state->totals == nullptr)
        state->totals = ExecProcNode(child_at(node, 1));
    if (TupIsNull(state->totals))
        elog(ERROR, "the totals of a window have no row");

    TupleTableSlot* const slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
    copy_columns(state->totals, slot, copy_columns(row, slot, 0));
    ExecStoreVirtualTuple(slot);
    if (node->ss.ps.ps_ProjInfo == nullptr)
        return slot;
    ResetExprContext(node->ss.ps.ps_ExprContext);
    node->ss.ps.ps_ExprContext->ecxt_scantuple = slot;
    return ExecProject(node->ss.ps.ps_ProjInfo);
}

void restart_total_scan(CustomScanState* node) RAISES {
    reinterpret_cast<TotalState*>(node)->totals = nullptr;
    restart_children(node);
}

constexpr CustomExecMethods kTotalExecMethods = [] {
    CustomExecMethods methods{};
    methods.CustomName = kTotalScanName;
    methods.BeginCustomScan = begin_all_children;
    methods.ExecCustomScan = execute_total_scan;
    methods.EndCustomScan = end_children;
    methods.ReScanCustomScan = restart_total_scan;
    return methods;
}();

Node* create_total_state(CustomScan* /*plan*/) {
    return new_custom_state<TotalState>(kTotalExecMethods);
}

}  // namespace

const CustomScanMethods kTotalScanMethods = {kTotalScanName, create_total_state};

}  // namespace omega::pg
