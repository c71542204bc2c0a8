// Running a count scan.
#include "pg/executor/count_scan.h"
#include "pg/boundary.h"
#include "pg/compat.h"

#include "pg/executor/child_scan.h"

extern "C" {

#include "executor/executor.h"
}

namespace omega::pg {
namespace {

int64 count_rows(const ChildSearch& search) {
    int64 entries = 0;
    const int64 rows = cpp_call(search.index(), [&] {
        struct Counter final : LeafVisitor {
            void visit(const Leaf& /*leaf*/, const Selection& selection) override {
                entries += selection.possible.count();
            }
            int64 entries = 0;
        } counter;
        const ContextScope scope(search.scan().search_context());
        int64 count = 0;
        while (const Mask* const visible = search.scan().next_visible(counter))
            count += visible->count();
        entries = counter.entries;
        return count;
    });
    search.finish(entries, rows);
    return rows;
}

struct CountState {
    CustomScanState base;
    bool done;
};

TupleTableSlot* execute_count_scan(CustomScanState* node) {
    if (std::exchange(reinterpret_cast<CountState*>(node)->done, true))
        return nullptr;
    int64 count = 0;
    for (int i = 0; i < list_length(node->custom_ps); ++i)
        count += count_rows({node, i});

    TupleTableSlot* const slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
    std::fill_n(slot->tts_values, slot->tts_tupleDescriptor->natts, Int64GetDatum(count));
    std::fill_n(slot->tts_isnull, slot->tts_tupleDescriptor->natts, false);
    ExecStoreVirtualTuple(slot);
    if (node->ss.ps.ps_ProjInfo == nullptr)
        return slot;
    node->ss.ps.ps_ExprContext->ecxt_scantuple = slot;
    return ExecProject(node->ss.ps.ps_ProjInfo);
}

void restart_count_scan(CustomScanState* node) {
    reinterpret_cast<CountState*>(node)->done = false;
    pass_on_changed_parameters(node);
}

constexpr CustomExecMethods kCountExecMethods =
    methods_with_children(kCountScanName, execute_count_scan, restart_count_scan);

Node* create_count_state(CustomScan* /*plan*/) {
    return new_custom_state<CountState>(kCountExecMethods);
}

}  // namespace

const CustomScanMethods kCountScanMethods = {kCountScanName, create_count_state};

}  // namespace omega::pg
