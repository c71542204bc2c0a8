#include "pg/executor/child_scan.h"

#include "pg/aggregate/rights.h"
#include "pg/compat.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {
namespace {

// Calls work(node) for a child and, if that is an Omega Scan, for its index scan, under EXPLAIN
// ANALYZE.
template <typename Work>
void instrument(PlanState* child, Work work) {
    PlanState* const scan = &index_scan_in(child)->ps;
    if (child->instrument != nullptr)
        work(child);
    if (scan != child && scan->instrument != nullptr)
        work(scan);
}

}  // namespace

ChildSearch::ChildSearch(CustomScanState* parent, int place)
    : parent_(parent),
      child_(child_at(parent, place)),
      node_(castNode(IndexScanState, index_scan_in(child_))) {
    ExecReScan(child_);  // evaluates the keys, and restarts the scan if there is one
    // A search that a LIMIT cut short has left its clock running.
    instrument(child_, [](PlanState* each) {
        compat::reset_clock(each);
        InstrStartNode(each->instrument);
    });
    ready_descriptor(child_);
    cpp_call(index(), [&] { scan().visible_entries().expect_rows(node_->ss.ps.plan->plan_rows); });
    before_ = counts();
}

ChildSearch::Counts ChildSearch::counts() const {
    VisibleEntries& source = scan().visible_entries();
    return {source.leaves(), source.heap_pages_visited(), source.row().fetches(),
            source.removed_by_recheck()};
}

// The parent has no filter, so its three spare counters are free. PostgreSQL adds up those of
// parallel workers.
void ChildSearch::finish(std::uint64_t entries, std::uint64_t rows) const {
    const Counts now = counts();
    pgstat_count_index_tuples(index(), entries);
    for (std::uint64_t fetch = before_.fetches; fetch < now.fetches; ++fetch)
        pgstat_count_heap_fetch(index());
    InstrCountFiltered2(node_, now.removed - before_.removed);
    InstrCountFiltered1(parent_, now.leaves - before_.leaves);
    InstrCountFiltered2(parent_, now.heap_pages - before_.heap_pages);
    InstrCountTuples2(parent_, now.fetches - before_.fetches);
    cpp_call(index(), [&] { scan().close(); });  // or a thousand partitions would keep their pins
    instrument(child_, [&](PlanState* each) {
        InstrStopNode(each->instrument, static_cast<double>(rows));
    });
}

// A child never tests a row, but it prepares its conditions all the same, since that is what checks
// the user's right to call their functions.
void begin_children(CustomScanState* node, EState* estate, int flags) {
    check_rights_to_aggregates(plan_of(node)->custom_scan_tlist);
    begin_all_children(node, estate, flags);
}

void explain_children(CustomScanState* node, List* /*ancestors*/, ExplainState* explained) {
    const auto* const counts = node->ss.ps.instrument;
    if (!explained->analyze || counts == nullptr)
        return;
    ExplainPropertyFloat("Leaves With Matches", nullptr, counts->nfiltered1, 0, explained);
    ExplainPropertyFloat("Heap Pages Visited", nullptr, counts->nfiltered2, 0, explained);
    ExplainPropertyFloat("Heap Fetches", nullptr, counts->ntuples2, 0, explained);
}

}  // namespace omega::pg
