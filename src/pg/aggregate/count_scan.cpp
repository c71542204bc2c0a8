// Running a count scan.
#include "pg/aggregate/count_scan.h"
#include "pg/boundary.h"
#include "pg/compat.h"
#include "pg/scan/heap_prefetch.h"
#include "pg/scan/scan.h"

extern "C" {
#include "access/xact.h"
#include "executor/executor.h"
#include "storage/predicate.h"
}

namespace omega::pg {
namespace {

// Counts at once the entries that are sure to match and to be visible, and sets the others aside
// until their leaf is unlocked.
class Counter final : public LeafVisitor {
public:
    explicit Counter(IndexScanState* node) : node_(node), scan_(Scan::of(node->iss_ScanDesc)) {}

    int64 run() {
        while (scan_.next_leaf(*this)) {
            lock_unread_rows();
            if (!doubts_.empty())
                pg_call([&] { settle(); });
        }
        pgstat_count_index_tuples(node_->iss_RelationDesc, entries_);
        return count_;
    }

    void visit(const Leaf& leaf, const Selection& selection) override {
        Mask certain = selection.sure;
        scan_.visibility_map().narrow(leaf, certain);
        const int counted = certain.count();
        (selection.possible - certain).for_each([&](int slot) {
            doubts_.push_back({leaf.tid(slot), selection.sure.test(slot)});
        });
        if (IsolationIsSerializable())
            certain.for_each([&](int slot) { unread_.push_back(leaf.tid(slot)); });
        count_ += counted;
        entries_ += counted + std::ssize(doubts_);
    }

private:
    struct Doubt {
        Tid tid;
        bool matches;  // for certain, so that only its visibility is in doubt
    };

    // SERIALIZABLE must know of rows that were counted unread, as in an index-only scan. If a
    // writer has cleared the page's bit since the count, reading its row brings the conflict to
    // light.
    void lock_unread_rows() {
        for (const Tid tid : unread_) {
            pg_call([&] {
                PredicateLockPage(node_->ss.ss_currentRelation, tid_block(tid),
                                  node_->iss_ScanDesc->xs_snapshot);
            });
            if (!scan_.visibility_map().is_all_visible(tid_block(tid)))
                pg_call([&] { scan_.heap().fetch(tid); });
        }
        unread_.clear();
    }

    void settle() {
        ExprContext* const context = node_->ss.ps.ps_ExprContext;
        for (std::size_t i = 0; i < doubts_.size(); ++i) {
            CHECK_FOR_INTERRUPTS();
            if (i % kMaxPrefetchedRows == 0)
                prefetch_rows(node_->ss.ss_currentRelation, std::span(doubts_).subspan(i),
                              &Doubt::tid);
            const Doubt& doubt = doubts_[i];
            context->ecxt_scantuple = scan_.heap().fetch(doubt.tid);
            if (context->ecxt_scantuple == nullptr)
                continue;
            pgstat_count_heap_fetch(node_->iss_RelationDesc);
            if (doubt.matches || ExecQualAndReset(node_->indexqualorig, context))
                ++count_;
            else
                InstrCountFiltered2(node_, 1);
        }
        doubts_.clear();
    }

    IndexScanState* node_;
    Scan& scan_;
    int64 count_ = 0;
    int64 entries_ = 0;
    Vector<Doubt> doubts_;
    Vector<Tid> unread_;
};

int64 count_rows(IndexScanState* node) {
    PlanState* const state = &node->ss.ps;
    ExecReScan(state);  // evaluates the keys, and restarts the scan if there is one
    if (state->instrument != nullptr)
        InstrStartNode(state->instrument);
    if (node->iss_ScanDesc == nullptr) {
        node->iss_ScanDesc = compat::begin_scan_of(node);
        index_rescan(node->iss_ScanDesc, node->iss_ScanKeys, node->iss_NumScanKeys, nullptr, 0);
    }
    const int64 count = cpp_call(node->iss_RelationDesc, [&] {
        const ContextScope scope(Scan::of(node->iss_ScanDesc).search_context());
        return Counter(node).run();
    });
    Scan::of(node->iss_ScanDesc).close();  // or a thousand partitions would keep their pins
    if (state->instrument != nullptr)
        InstrStopNode(state->instrument, static_cast<double>(count));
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
        count += count_rows(list_nth_node(IndexScanState, node->custom_ps, i));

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

constexpr CustomExecMethods kExecMethods = [] {
    CustomExecMethods methods{};
    methods.CustomName = kCountScanName;
    methods.BeginCustomScan = begin;
    methods.ExecCustomScan = execute;
    methods.EndCustomScan = end;
    methods.ReScanCustomScan = restart;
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
