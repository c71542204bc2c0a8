// What all of this extension's custom scans do alike.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "executor/executor.h"
#include "nodes/extensible.h"
}

namespace omega::pg {

// For a State that begins with its CustomScanState, and is otherwise all zeros.
template <typename State>
Node* new_custom_state(const CustomExecMethods& methods) RAISES {
    auto* const state = static_cast<CustomScanState*>(palloc0(sizeof(State)));
    NodeSetTag(state, T_CustomScanState);
    state->methods = &methods;
    return reinterpret_cast<Node*>(state);
}

inline const CustomScan* plan_of(const CustomScanState* node) {
    return castNode(CustomScan, node->ss.ps.plan);
}

inline PlanState* child_at(const CustomScanState* node, int place) {
    return static_cast<PlanState*>(list_nth(node->custom_ps, place));
}

inline void begin_all_children(CustomScanState* node, EState* estate, int flags) RAISES {
    const List* const plans = plan_of(node)->custom_plans;
    for (int i = 0; i < list_length(plans); ++i)
        node->custom_ps = lappend(
            node->custom_ps, ExecInitNode(static_cast<Plan*>(list_nth(plans, i)), estate, flags));
}

// The executor passes changed parameters down to every kind of child but these.
inline void pass_on_changed_parameters(CustomScanState* node) RAISES {
    for (int i = 0; i < list_length(node->custom_ps) && node->ss.ps.chgParam != nullptr; ++i)
        UpdateChangedParamSet(child_at(node, i), node->ss.ps.chgParam);
}

// A child whose parameters have changed restarts by itself, when it is next asked for a row.
inline void restart_children(CustomScanState* node) RAISES {
    pass_on_changed_parameters(node);
    for (int i = 0; i < list_length(node->custom_ps); ++i) {
        if (child_at(node, i)->chgParam == nullptr)
            ExecReScan(child_at(node, i));
    }
}

inline void end_children(CustomScanState* node) RAISES {
    for (int i = 0; i < list_length(node->custom_ps); ++i)
        ExecEndNode(child_at(node, i));
}

}  // namespace omega::pg
