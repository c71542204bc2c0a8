#include "pg/executor/omega_scan.h"

#include "pg/aggregate/sieve.h"
#include "pg/compat.h"
#include "pg/executor/join_keys.h"
#include "pg/executor/term_evaluator.h"
#include "pg/internals/index_scan_node.h"

extern "C" {
#include "utils/builtins.h"
}

namespace omega::pg {
namespace {

// The translated clauses, and the keys of other tables.
class Conditions final : public ClauseSource, public HostObject {
public:
    Conditions(ClauseSource* terms, std::span<JoinKeys> keys) : terms_(terms), keys_(keys) {}

    Clause evaluate() override {
        Clause all = terms_->evaluate();
        if (keys_.empty())
            return all;
        Clause with_keys;
        with_keys.add(std::move(all));
        for (JoinKeys& each : keys_)
            with_keys.add(each.evaluate(Size{1024} * work_mem / keys_.size()));
        return with_keys;
    }

private:
    ClauseSource* terms_;
    std::span<JoinKeys> keys_;
};

struct OmegaScanState {
    CustomScanState base;
    Instructions instructions;
    DiscardLimit discards;
    std::span<JoinKeys> join_keys;
    IndexScanDesc descriptor;  // the child's, once it has its instructions
};

OmegaScanState* state_of(void* node) {
    Assert(castNode(CustomScan, static_cast<PlanState*>(node)->plan)->methods ==
           &kOmegaScanMethods);
    return static_cast<OmegaScanState*>(node);
}

std::span<JoinKeys> begin_join_keys(const CustomScanState* node, const List* plans) {
    auto* const keys = static_cast<JoinKeys*>(palloc(list_length(plans) * sizeof(JoinKeys)));
    for (int i = 0; i < list_length(plans); ++i)
        new (&keys[i]) JoinKeys(JoinKeysPlan::read(static_cast<List*>(list_nth(plans, i))),
                                child_at(node, i + 1));
    return {keys, static_cast<Size>(list_length(plans))};
}

void begin_omega_scan(CustomScanState* node, EState* estate, int flags) {
    begin_all_children(node, estate, flags);
    auto* const child = reinterpret_cast<ScanState*>(child_at(node, 0));
    OmegaScanState* const state = state_of(node);
    const OmegaScanPlan plan = OmegaScanPlan::read(plan_of(node)->custom_private);
    state->join_keys = begin_join_keys(node, plan.join_keys);
    state->discards = {};
    state->instructions = {
        .needed = plan.needed, .order = plan.order, .discards = &state->discards};
    state->instructions.clause = cpp_call(nullptr, [&] {
        return new Conditions(
            make_term_evaluator(plan.terms, plan_of(node)->custom_exprs, &node->ss.ps),
            state->join_keys);
    });
    if (plan.sieve != NIL)
        state->instructions.rows = make_sieve(
            SievePlan::read(plan.sieve), castNode(IndexScanState, child)->iss_RelationDesc, estate);

    // The rows come in the child's slots, and WHERE CURRENT OF looks at this node's scan slot.
    node->ss.ps.resultopsfixed = false;
    node->ss.ss_ScanTupleSlot = child->ss_ScanTupleSlot;
}

void restart_omega_scan(CustomScanState* node) {
    DiscardLimit& discards = state_of(node)->discards;
    discards = {.allowed = discards.allowed};
    pass_on_changed_parameters(node);
    ExecReScan(child_at(node, 0));
}

TupleTableSlot* execute_omega_scan(CustomScanState* node) {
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

const char* name_of_column(Plan* scan, int column) {
    const Oid index = IsA(scan, IndexScan) ? castNode(IndexScan, scan)->indexid
                                           : castNode(IndexOnlyScan, scan)->indexid;
    return TextDatumGetCString(DirectFunctionCall3(pg_get_indexdef_ext, ObjectIdGetDatum(index),
                                                   Int32GetDatum(column + 1), BoolGetDatum(true)));
}

// As a Sort shows its key.
const char* describe(Plan* scan, const SortKey& key) {
    const char* const nulls = key.nulls_first ? " NULLS FIRST" : " NULLS LAST";
    return psprintf("%s%s%s", name_of_column(scan, key.column), key.descending ? " DESC" : "",
                    key.nulls_first != key.descending ? nulls : "");
}

void explain_join_keys(const OmegaScanState* state, Plan* scan, ExplainState* explained) {
    List* all = NIL;
    for (const JoinKeys& keys : state->join_keys) {
        const char* count = "";
        if (explained->analyze && keys.has_read())
            count = keys.count() ? psprintf(" (%d)", *keys.count()) : " (too many)";
        all = lappend(all, psprintf("%s from %s%s", name_of_column(scan, keys.plan().column),
                                    keys.plan().origin, count));
    }
    if (all != NIL)
        ExplainPropertyList("Join Keys", all, explained);
}

void explain_sieve(const SievePlan& sieve, ExplainState* explained) {
    if (sieve.filters != NIL)
        ExplainPropertyInteger("Filters On Entries", nullptr, list_length(sieve.filters),
                               explained);
    if (sieve.wanted > 0) {
        const char* const label = sieve.groups != NIL ? "Best Rows Of Each Group" : "Best Rows";
        if (sieve.limit != nullptr)
            ExplainPropertyText(label, "by a parameter", explained);
        else
            ExplainPropertyInteger(label, nullptr, sieve.wanted, explained);
        ExplainPropertyInteger("Keys Ranked", nullptr, list_length(sieve.keys), explained);
    }
}

void explain_omega_scan(CustomScanState* node, List* /*ancestors*/, ExplainState* explained) {
    const OmegaScanState* const state = state_of(node);
    PlanState* const child = child_at(node, 0);
    if (const std::optional<SortKey>& key = state->instructions.order) {
        ExplainPropertyText("Order By", describe(child->plan, *key), explained);
        if (explained->analyze && state->descriptor != nullptr)
            ExplainPropertyUInteger("Ties Sorted", nullptr,
                                    Scan::of(state->descriptor).ties_sorted(), explained);
    }
    explain_join_keys(state, child->plan, explained);
    if (const List* const sieve = OmegaScanPlan::read(plan_of(node)->custom_private).sieve)
        explain_sieve(SievePlan::read(sieve), explained);
    if (IsA(child, IndexOnlyScanState))
        internals::show_recheck_as_condition(castNode(IndexOnlyScanState, child));
}

constexpr CustomExecMethods kOmegaExecMethods = [] {
    CustomExecMethods methods{};
    methods.CustomName = kOmegaScanName;
    methods.BeginCustomScan = begin_omega_scan;
    methods.ExecCustomScan = execute_omega_scan;
    methods.EndCustomScan = end_children;
    methods.ReScanCustomScan = restart_omega_scan;
    methods.ExplainCustomScan = explain_omega_scan;
    return methods;
}();

Node* create_omega_state(CustomScan* /*plan*/) {
    return new_custom_state<OmegaScanState>(kOmegaExecMethods);
}

}  // namespace

const CustomScanMethods kOmegaScanMethods = {kOmegaScanName, create_omega_state};

List* OmegaScanPlan::as_list() const RAISES {
    List* list = lappend(NIL, makeInteger(static_cast<int>(needed)));
    for (List* const part : {terms, order ? order->as_list() : NIL, sieve, join_keys})
        list = lappend(list, part);
    return list;
}

OmegaScanPlan OmegaScanPlan::read(const List* list) {
    const auto part = [&](int place) { return static_cast<List*>(list_nth(list, place)); };
    return {part(1), static_cast<ColumnMask>(intVal(linitial(list))),
            part(2) != NIL ? std::optional(SortKey::read(part(2))) : std::nullopt, part(3),
            part(4)};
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
    return state_of(node)->discards;
}

}  // namespace omega::pg
