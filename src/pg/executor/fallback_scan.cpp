#include "pg/executor/fallback_scan.h"

#include "pg/compat.h"
#include "pg/executor/omega_scan.h"
#include "pg/scan/given_rows.h"

namespace omega::pg {
namespace {

// A sort is much quicker if it keeps only the first so many rows. Should more be wanted after all,
// the next stage takes over, just as when the scan gives up.
enum class Stage : std::uint8_t { OrderedScan, FirstRowsSorted, AllRowsSorted };

constexpr int64 kUnbounded = -1;

struct FallbackState {
    CustomScanState base;
    FallbackPlan plan;
    DiscardLimit* discards;
    GivenRows given;
    Stage stage;
    int64 left;     // the rows that this stage can still give, or kUnbounded
    bool is_final;  // no other stage will follow, so rows need not be remembered
    uint64 fallbacks;
};

PlanState* ordered_child(const FallbackState* state) {
    return child_at(&state->base, 0);
}

PlanState* sorting_child(const FallbackState* state) {
    return child_at(&state->base, 1);
}

// It may be below a sort, and below a Result that tests or computes something.
PlanState* omega_scan_below(PlanState* node) {
    while (!IsA(node, CustomScanState))
        node = outerPlanState(node);
    return node;
}

void start_ordered_scan(FallbackState* state) {
    const bool sorts =
        IsA(ordered_child(state), IncrementalSortState) || IsA(ordered_child(state), SortState);
    state->stage = Stage::OrderedScan;
    state->left = sorts && state->plan.bound > 0 ? state->plan.bound : kUnbounded;
    state->is_final = false;
    *state->discards = {.allowed = static_cast<std::uint64_t>(state->plan.discards)};
    state->given.clear();
    ExecSetTupleBound(state->left, ordered_child(state));
}

void start_next_stage(FallbackState* state) {
    constexpr int64 kUsualPages = 1000;
    Assert(!state->is_final);
    const int64 given = state->given.count();
    if (state->stage == Stage::OrderedScan) {
        ++state->fallbacks;
        state->stage = Stage::FirstRowsSorted;
        state->left = given < state->plan.bound ? state->plan.bound : given + kUsualPages;
    } else {
        state->stage = Stage::AllRowsSorted;
        state->left = kUnbounded;
        state->is_final = true;
    }
    state->given.expect_again();

    // Workers learn their bound when their shared memory is made, so the old one has to go.
    ExecShutdownNode(sorting_child(state));
    ExecSetTupleBound(state->left, sorting_child(state));
    ExecReScan(sorting_child(state));
}

// Null at the end of the rows.
TupleTableSlot* next_row(FallbackState* state) {
    for (;;) {
        if (state->left == 0)
            start_next_stage(state);
        const bool in_order = state->stage == Stage::OrderedScan;
        TupleTableSlot* const row =
            ExecProcNode(in_order ? ordered_child(state) : sorting_child(state));
        // An Incremental Sort has taken the early end for that of a tie, so its row may be wrong.
        if (in_order && state->discards->reached) {
            start_next_stage(state);
            continue;
        }
        if (TupIsNull(row))
            return nullptr;
        state->left -= state->left != kUnbounded ? 1 : 0;
        if (in_order || !state->given.cross_off(row))
            return row;
    }
}

// A scan that has given more rows than fit work_mem is no page, and its filter passes plenty. It
// goes on to the end.
void remember(FallbackState* state, TupleTableSlot* row) {
    state->given.add(row);
    if (state->left == kUnbounded && state->given.bytes() > Size{1024} * work_mem) {
        state->is_final = true;
        state->discards->allowed = UINT64_MAX;
    }
}

TupleTableSlot* execute_fallback_scan(CustomScanState* node) {
    auto* const state = reinterpret_cast<FallbackState*>(node);
    TupleTableSlot* const slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
    TupleTableSlot* const row = next_row(state);
    if (row == nullptr)
        return nullptr;
    const int columns = slot->tts_tupleDescriptor->natts;
    slot_getsomeattrs(row, columns);
    std::copy_n(row->tts_values, columns, slot->tts_values);
    std::copy_n(row->tts_isnull, columns, slot->tts_isnull);
    ExecStoreVirtualTuple(slot);
    if (!state->is_final)
        remember(state, slot);
    return slot;
}

// A sort that can be rewound cannot be bounded.
void begin_fallback_scan(CustomScanState* node, EState* estate, int flags) {
    Assert((flags & (EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK)) == 0);
    auto* const state = reinterpret_cast<FallbackState*>(node);
    begin_all_children(node, estate, flags & ~EXEC_FLAG_REWIND);
    state->plan = FallbackPlan::read(plan_of(node)->custom_private);
    state->discards = &discard_limit_of(omega_scan_below(ordered_child(state)));
    new (&state->given) GivenRows(node->ss.ss_ScanTupleSlot->tts_tupleDescriptor);
    start_ordered_scan(state);
}

void restart_fallback_scan(CustomScanState* node) {
    auto* const state = reinterpret_cast<FallbackState*>(node);
    if (state->stage != Stage::OrderedScan)
        ExecShutdownNode(sorting_child(state));
    pass_on_changed_parameters(node);
    start_ordered_scan(state);
    ExecReScan(ordered_child(state));
}

void explain_fallback_scan(CustomScanState* node, List* /*ancestors*/, ExplainState* explained) {
    const auto* const state = reinterpret_cast<FallbackState*>(node);
    if (explained->costs && !IsA(ordered_child(state), SortState))
        ExplainPropertyInteger("Discards Allowed", nullptr, state->plan.discards, explained);
    if (explained->analyze)
        ExplainPropertyUInteger("Fallbacks", nullptr, state->fallbacks, explained);
}

constexpr CustomExecMethods kFallbackExecMethods = [] {
    CustomExecMethods methods{};
    methods.CustomName = kFallbackScanName;
    methods.BeginCustomScan = begin_fallback_scan;
    methods.ExecCustomScan = execute_fallback_scan;
    methods.EndCustomScan = end_children;
    methods.ReScanCustomScan = restart_fallback_scan;
    methods.ExplainCustomScan = explain_fallback_scan;
    return methods;
}();

Node* create_fallback_state(CustomScan* /*plan*/) {
    return new_custom_state<FallbackState>(kFallbackExecMethods);
}

}  // namespace

const CustomScanMethods kFallbackScanMethods = {kFallbackScanName, create_fallback_state};

}  // namespace omega::pg
