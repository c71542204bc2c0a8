#include "pg/aggregate/child_scan.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {
namespace {

PlanState* child_at(const CustomScanState* node, int place) {
    return static_cast<PlanState*>(list_nth(node->custom_ps, place));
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

}  // namespace

ChildSearch::ChildSearch(PlanState* child)
    : child_(child), node_(castNode(IndexScanState, index_scan_in(child))) {
    ExecReScan(child);  // evaluates the keys, and restarts the scan if there is one
    // A search that a LIMIT cut short has left its clock running.
    instrument(child, [](Instrumentation* each) {
        INSTR_TIME_SET_ZERO(each->starttime);
        InstrStartNode(each);
    });
    ready_descriptor(child);
    cpp_call(index(), [&] {
        VisibleEntries& source = scan().visible_entries();
        source.expect_rows(node_->ss.ps.plan->plan_rows);
        fetches_ = source.row().fetches();
        removed_ = source.removed_by_recheck();
    });
}

void ChildSearch::finish(std::uint64_t entries, std::uint64_t rows) const {
    VisibleEntries& source = scan().visible_entries();
    pgstat_count_index_tuples(index(), entries);
    for (std::uint64_t fetch = fetches_; fetch < source.row().fetches(); ++fetch)
        pgstat_count_heap_fetch(index());
    InstrCountFiltered2(node_, source.removed_by_recheck() - removed_);
    cpp_call(index(), [&] { scan().close(); });  // or a thousand partitions would keep their pins
    instrument(child_,
               [&](Instrumentation* each) { InstrStopNode(each, static_cast<double>(rows)); });
}

void begin_children(CustomScanState* node, EState* estate, int flags) {
    List* const plans = castNode(CustomScan, node->ss.ps.plan)->custom_plans;
    for (int i = 0; i < list_length(plans); ++i)
        node->custom_ps = lappend(
            node->custom_ps, ExecInitNode(static_cast<Plan*>(list_nth(plans, i)), estate, flags));
}

void restart_children(CustomScanState* node) {
    for (int i = 0; i < list_length(node->custom_ps) && node->ss.ps.chgParam != nullptr; ++i)
        UpdateChangedParamSet(child_at(node, i), node->ss.ps.chgParam);
}

void end_children(CustomScanState* node) {
    for (int i = 0; i < list_length(node->custom_ps); ++i)
        ExecEndNode(child_at(node, i));
}

// The figures are this process's own: those of parallel workers are not among them.
void explain_children(CustomScanState* node, List* /*ancestors*/, ExplainState* explained) {
    std::array<std::uint64_t, 3> figures{};
    for (int i = 0; i < list_length(node->custom_ps); ++i) {
        IndexScanDesc descriptor =
            castNode(IndexScanState, index_scan_in(child_at(node, i)))->iss_ScanDesc;
        if (descriptor == nullptr)
            continue;
        cpp_call(descriptor->indexRelation, [&] {
            VisibleEntries& source = Scan::of(descriptor).visible_entries();
            figures[0] += source.leaves();
            figures[1] += source.heap_pages_visited();
            figures[2] += source.row().fetches();
        });
    }
    constexpr std::array kNames = {"Leaves With Matches", "Heap Pages Visited", "Heap Fetches"};
    for (std::size_t i = 0; i < figures.size() && explained->analyze; ++i)
        ExplainPropertyUInteger(kNames[i], nullptr, figures[i], explained);
}

}  // namespace omega::pg
