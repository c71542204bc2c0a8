// Running a count scan.
#include "pg/aggregate/count_scan.h"
#include "pg/boundary.h"
#include "pg/compat.h"

#include "pg/scan/refined_scan.h"

extern "C" {

#include "executor/executor.h"
}

namespace omega::pg {
namespace {

int64 count_visible(IndexScanState* node, Scan& scan) {
    struct Entries final : LeafVisitor {
        void visit(const Leaf& /*leaf*/, const Selection& selection) override {
            count += selection.possible.count();
        }
        int64 count = 0;
    } entries;

    VisibleEntries& source = scan.visible_entries();
    source.expect_rows(node->ss.ps.plan->plan_rows);
    const std::uint64_t fetched = source.row().fetches();
    const std::uint64_t removed = source.removed_by_recheck();
    int64 count = 0;
    while (const Mask* const visible = scan.next_visible(entries))
        count += visible->count();

    pgstat_count_index_tuples(node->iss_RelationDesc, entries.count);
    for (std::uint64_t row = fetched; row < source.row().fetches(); ++row)
        pgstat_count_heap_fetch(node->iss_RelationDesc);
    InstrCountFiltered2(node, source.removed_by_recheck() - removed);
    return count;
}

// Calls work(instrument) for a child and, if that is an Omega Scan, for its index scan.
template <typename Work>
void instrument(PlanState* child, Work work) {
    PlanState* const scan = &index_scan_in(child)->ps;
    if (child->instrument != nullptr)
        work(child->instrument);
    if (scan != child && scan->instrument != nullptr)
        work(scan->instrument);
}

int64 count_rows(PlanState* child) {
    IndexScanState* const node = castNode(IndexScanState, index_scan_in(child));
    ExecReScan(child);  // evaluates the keys, and restarts the scan if there is one
    instrument(child, InstrStartNode);
    ready_descriptor(child);

    const int64 count = cpp_call(node->iss_RelationDesc, [&] {
        Scan& scan = Scan::of(node->iss_ScanDesc);
        const ContextScope scope(scan.search_context());
        const int64 visible = count_visible(node, scan);
        scan.close();  // or a thousand partitions would keep their pins
        return visible;
    });

    instrument(child,
               [&](Instrumentation* each) { InstrStopNode(each, static_cast<double>(count)); });
    return count;
}

struct CountState {
    CustomScanState base;
    bool done;
};

void begin(CustomScanState* node, EState* estate, int flags) {
    List* const plans = castNode(CustomScan, node->ss.ps.plan)->custom_plans;
    for (int i = 0; i < list_length(plans); ++i) {
        node->custom_ps = lappend(
            node->custom_ps, ExecInitNode(static_cast<Plan*>(list_nth(plans, i)), estate, flags));
    }
}

TupleTableSlot* execute(CustomScanState* node) {
    if (std::exchange(reinterpret_cast<CountState*>(node)->done, true))
        return nullptr;
    int64 count = 0;
    for (int i = 0; i < list_length(node->custom_ps); ++i)
        count += count_rows(static_cast<PlanState*>(list_nth(node->custom_ps, i)));

    TupleTableSlot* const slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
    std::fill_n(slot->tts_values, slot->tts_tupleDescriptor->natts, Int64GetDatum(count));
    std::fill_n(slot->tts_isnull, slot->tts_tupleDescriptor->natts, false);
    ExecStoreVirtualTuple(slot);
    if (node->ss.ps.ps_ProjInfo == nullptr)
        return slot;
    node->ss.ps.ps_ExprContext->ecxt_scantuple = slot;
    return ExecProject(node->ss.ps.ps_ProjInfo);
}

void end(CustomScanState* node) {
    for (int i = 0; i < list_length(node->custom_ps); ++i)
        ExecEndNode(static_cast<PlanState*>(list_nth(node->custom_ps, i)));
}

void restart(CustomScanState* node) {
    reinterpret_cast<CountState*>(node)->done = false;
    for (int i = 0; i < list_length(node->custom_ps) && node->ss.ps.chgParam != nullptr; ++i)
        UpdateChangedParamSet(static_cast<PlanState*>(list_nth(node->custom_ps, i)),
                              node->ss.ps.chgParam);
}

void explain(CustomScanState* node, List* /*ancestors*/, ExplainState* explained) {
    int64 pages = 0;
    int64 rows = 0;
    for (int i = 0; i < list_length(node->custom_ps); ++i) {
        const auto* const child = castNode(
            IndexScanState, index_scan_in(static_cast<PlanState*>(list_nth(node->custom_ps, i))));
        if (child->iss_ScanDesc == nullptr)
            continue;
        VisibleEntries& source = Scan::of(child->iss_ScanDesc).visible_entries();
        pages += static_cast<int64>(source.heap_pages_visited());
        rows += static_cast<int64>(source.row().fetches());
    }
    if (explained->analyze) {
        ExplainPropertyInteger("Heap Pages Visited", nullptr, pages, explained);
        ExplainPropertyInteger("Heap Fetches", nullptr, rows, explained);
    }
}

constexpr CustomExecMethods kExecMethods = [] {
    CustomExecMethods methods{};
    methods.CustomName = kCountScanName;
    methods.BeginCustomScan = begin;
    methods.ExecCustomScan = execute;
    methods.EndCustomScan = end;
    methods.ReScanCustomScan = restart;
    methods.ExplainCustomScan = explain;
    return methods;
}();

Node* create_state(CustomScan* /*plan*/) {
    auto* const state = static_cast<CountState*>(palloc0(sizeof(CountState)));
    NodeSetTag(state, T_CustomScanState);
    state->base.methods = &kExecMethods;
    return reinterpret_cast<Node*>(state);
}

}  // namespace

const CustomScanMethods kCountScanMethods = {kCountScanName, create_state};

}  // namespace omega::pg
