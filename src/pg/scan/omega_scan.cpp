#include "pg/scan/omega_scan.h"

#include "pg/compat.h"
#include "pg/internals/index_scan_node.h"
#include "pg/scan/term_evaluator.h"

extern "C" {
#include "utils/builtins.h"
}

namespace omega::pg {
namespace {

struct OmegaScanState {
    CustomScanState base;
    Instructions instructions;
    DiscardLimit discards;
    IndexScanDesc descriptor;  // the child's, once it has its instructions
};

OmegaScanState* state_of(void* node) {
    Assert(castNode(CustomScan, static_cast<PlanState*>(node)->plan)->methods ==
           &kOmegaScanMethods);
    return static_cast<OmegaScanState*>(node);
}

void begin(CustomScanState* node, EState* estate, int flags) {
    auto* const child = reinterpret_cast<ScanState*>(
        ExecInitNode(static_cast<Plan*>(linitial(plan_of(node)->custom_plans)), estate, flags));
    node->custom_ps = lappend(NIL, child);

    OmegaScanState* const state = state_of(node);
    const OmegaScanPlan plan = OmegaScanPlan::read(plan_of(node)->custom_private);
    ClauseSource* const clause = cpp_call(nullptr, [&] {
        return make_term_evaluator(plan.terms, plan_of(node)->custom_exprs, &node->ss.ps);
    });
    state->discards = {};
    state->instructions = {clause, plan.needed, plan.order, &state->discards};

    // The rows come in the child's slots, and WHERE CURRENT OF looks at this node's scan slot.
    node->ss.ps.resultopsfixed = false;
    node->ss.ss_ScanTupleSlot = child->ss_ScanTupleSlot;
}

void restart(CustomScanState* node) {
    DiscardLimit& discards = state_of(node)->discards;
    discards = {.allowed = discards.allowed};
    pass_on_changed_parameters(node);
    ExecReScan(child_at(node, 0));
}

TupleTableSlot* execute(CustomScanState* node) {
    OmegaScanState* const state = state_of(node);
    PlanState* const child = child_at(node, 0);
    if (state->descriptor == nullptr) {
        ExecReScan(child);
        ready_descriptor(&node->ss.ps);
    }
    TupleTableSlot* const slot = ExecProcNode(child);
    if (TupIsNull(slot))
        return slot;
    ++state->discards.kept;
    if (IsA(child, IndexOnlyScanState)) {
        node->ss.ss_ScanTupleSlot->tts_tid = state->descriptor->xs_heaptid;
        node->ss.ss_ScanTupleSlot->tts_tableOid = RelationGetRelid(node->ss.ss_currentRelation);
    }
    return slot;
}

// As a Sort shows its key.
const char* describe(Plan* scan, const SortKey& key) {
    const Oid index = IsA(scan, IndexScan) ? castNode(IndexScan, scan)->indexid
                                           : castNode(IndexOnlyScan, scan)->indexid;
    const Datum column = DirectFunctionCall3(pg_get_indexdef_ext, ObjectIdGetDatum(index),
                                             Int32GetDatum(key.column + 1), BoolGetDatum(true));
    const char* const nulls = key.nulls_first ? " NULLS FIRST" : " NULLS LAST";
    return psprintf("%s%s%s", TextDatumGetCString(column), key.descending ? " DESC" : "",
                    key.nulls_first != key.descending ? nulls : "");
}

void explain(CustomScanState* node, List* /*ancestors*/, ExplainState* explained) {
    const OmegaScanState* const state = state_of(node);
    PlanState* const child = child_at(node, 0);
    if (const std::optional<SortKey>& key = state->instructions.order) {
        ExplainPropertyText("Order By", describe(child->plan, *key), explained);
        if (explained->analyze && state->descriptor != nullptr)
            ExplainPropertyUInteger("Ties Sorted", nullptr,
                                    Scan::of(state->descriptor).ties_sorted(), explained);
    }
    if (IsA(child, IndexOnlyScanState))
        internals::show_recheck_as_condition(castNode(IndexOnlyScanState, child));
}

constexpr CustomExecMethods kExecMethods = [] {
    CustomExecMethods methods{};
    methods.CustomName = kOmegaScanName;
    methods.BeginCustomScan = begin;
    methods.ExecCustomScan = execute;
    methods.EndCustomScan = end_children;
    methods.ReScanCustomScan = restart;
    methods.ExplainCustomScan = explain;
    return methods;
}();

Node* create_state(CustomScan* /*plan*/) {
    return new_custom_state<OmegaScanState>(kExecMethods);
}

}  // namespace

const CustomScanMethods kOmegaScanMethods = {kOmegaScanName, create_state};

List* OmegaScanPlan::as_list() const RAISES {
    List* key = NIL;
    if (order) {
        for (const Oid each :
             {static_cast<Oid>(order->column), order->less, order->before, order->collation,
              static_cast<Oid>(order->descending), static_cast<Oid>(order->nulls_first)})
            key = lappend_int(key, static_cast<int>(each));
    }
    return lappend(lappend(lappend(NIL, terms), makeInteger(static_cast<int>(needed))), key);
}

OmegaScanPlan OmegaScanPlan::read(const List* list) {
    OmegaScanPlan plan{static_cast<List*>(linitial(list)),
                       static_cast<ColumnMask>(intVal(lsecond(list))), std::nullopt};
    if (const auto* const key = static_cast<List*>(lthird(list)); key != NIL) {
        const auto oid = [&](int place) { return static_cast<Oid>(list_nth_int(key, place)); };
        plan.order = {linitial_int(key), oid(1), oid(2), oid(3), oid(4) != 0, oid(5) != 0};
    }
    return plan;
}

ScanState* index_scan_in(PlanState* node) {
    return reinterpret_cast<ScanState*>(
        IsA(node, CustomScanState) ? child_at(&state_of(node)->base, 0) : node);
}

IndexScanDesc ready_descriptor(PlanState* node) RAISES {
    IndexScanDesc descriptor = internals::begun_descriptor(index_scan_in(node));
    if (IsA(node, CustomScanState)) {
        Scan::of(descriptor).instruct(state_of(node)->instructions);
        state_of(node)->descriptor = descriptor;
    }
    return descriptor;
}

DiscardLimit& discard_limit_of(PlanState* node) {
    Assert(state_of(node)->instructions.order);
    return state_of(node)->discards;
}

}  // namespace omega::pg
