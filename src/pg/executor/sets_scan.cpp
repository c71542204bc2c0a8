#include "pg/executor/sets_scan.h"

#include "pg/compat.h"
#include "pg/expression/formula.h"

namespace omega::pg {
namespace {

struct SetsState {
    CustomScanState base;
    std::span<SetPlan> sets;
    TupleTableSlot* group;  // the child's current row; null before its first and after its last
    std::size_t next_set;
    bool child_is_done;
};

void begin_sets_scan(CustomScanState* node, EState* estate, int flags) RAISES {
    auto* const state = reinterpret_cast<SetsState*>(node);
    const List* const sets = plan_of(node)->custom_private;
    begin_all_children(node, estate, flags);
    state->sets = palloc_span<SetPlan>(list_length(sets));
    for (int i = 0; i < list_length(sets); ++i)
        state->sets[i] = SetPlan::read(static_cast<List*>(list_nth(sets, i)));
    state->next_set = state->sets.size();
}

bool counts_for(const TupleTableSlot* group, const SetPlan& set) {
    if (group == nullptr)
        return !set.has_keys;
    if (set.grouping == 0)
        return true;
    const int grouping = DatumGetInt32(group->tts_values[group->tts_tupleDescriptor->natts - 1]);
    return grouping == 0 || grouping == set.grouping;
}

TupleTableSlot* row_for(const SetPlan& set, const TupleTableSlot* group,
                        TupleTableSlot* slot) RAISES {
    for (int i = 0; i < list_length(set.outputs); ++i) {
        const int output = list_nth_int(set.outputs, i);
        const bool is_copied = output == SetPlan::kSame && group != nullptr;
        slot->tts_values[i] = is_copied ? group->tts_values[i] : Int32GetDatum(output);
        slot->tts_isnull[i] = is_copied ? group->tts_isnull[i] : output < 0;
    }
    return ExecStoreVirtualTuple(slot);
}

// The plan's outputs are the columns of its scan tuple, in the same order.
TupleTableSlot* execute_sets_scan(CustomScanState* node) RAISES {
    auto* const state = reinterpret_cast<SetsState*>(node);
    TupleTableSlot* const slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
    for (;;) {
        while (state->next_set < state->sets.size()) {
            if (const SetPlan& set = state->sets[state->next_set++]; counts_for(state->group, set))
                return row_for(set, state->group, slot);
        }
        if (state->child_is_done)
            return nullptr;
        TupleTableSlot* const group = ExecProcNode(child_at(node, 0));
        state->child_is_done = TupIsNull(group);
        state->group = state->child_is_done ? nullptr : group;
        state->next_set = 0;
        if (!state->child_is_done)
            slot_getallattrs(group);
    }
}

void restart_sets_scan(CustomScanState* node) RAISES {
    auto* const state = reinterpret_cast<SetsState*>(node);
    state->next_set = state->sets.size();
    state->child_is_done = false;
    restart_children(node);
}

void explain_sets_scan(CustomScanState* node, List* /*ancestors*/, ExplainState* explained) RAISES {
    ExplainPropertyInteger("Grouping Sets", nullptr, list_length(plan_of(node)->custom_private),
                           explained);
}

constexpr CustomExecMethods kSetsExecMethods = [] {
    CustomExecMethods methods{};
    methods.CustomName = kSetsScanName;
    methods.BeginCustomScan = begin_sets_scan;
    methods.ExecCustomScan = execute_sets_scan;
    methods.EndCustomScan = end_children;
    methods.ReScanCustomScan = restart_sets_scan;
    methods.ExplainCustomScan = explain_sets_scan;
    return methods;
}();

Node* create_sets_state(CustomScan* /*plan*/) {
    return new_custom_state<SetsState>(kSetsExecMethods);
}

}  // namespace

const CustomScanMethods kSetsScanMethods = {kSetsScanName, create_sets_state};

}  // namespace omega::pg
