#include "pg/executor/aggregate_scan.h"

#include "pg/aggregate/aggregation.h"
#include "pg/aggregate/rights.h"
#include "pg/context.h"
#include "pg/executor/child_scan.h"

extern "C" {
#include "executor/executor.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/rls.h"
}

namespace omega::pg {
namespace {

// One pass over the child's matches. It is freed with its memory context, and never destroyed.
class Pass : public HostObject {
public:
    Pass(const ChildSearch& search, ExprContext* context, const Program& program)
        : search_(search),
          program_(program),
          rows_(search.scan(), context),
          groups_context_(create_context(CurrentMemoryContext, "omega_am groups")) {
        start_groups();
    }

    void finish() const { search_.finish(rows_.entries(), visible_rows_); }
    std::uint64_t rows_evaluated() const { return rows_.rows_evaluated(); }

    bool next(Datum* values, bool* nulls) {
        const ContextScope scope(groups_context_);
        for (;;) {
            while (next_row_ < rows_.chunk().rows() && rows_.chunk().any_set_aside()) {
                const int row = next_row_++;
                if (rows_.chunk().is_set_aside(row) && aggregation_->output_row(row, values, nulls))
                    return true;
            }
            if (!giving_groups_) {
                add_chunk();
            } else if (aggregation_->output_next_group(values, nulls)) {
                return true;
            } else if (exhausted_) {
                return false;
            } else {
                start_groups();
            }
        }
    }

private:
    void start_groups() {
        MemoryContextReset(groups_context_);
        const ContextScope scope(groups_context_);
        aggregation_ = new Aggregation(rows_, program_);
        fixed_bytes_ = MemoryContextMemAllocated(groups_context_, true);
        giving_groups_ = false;
    }

    // An array that doubles needs its old and its new memory at once, so the limit is a third. A
    // group's collection must fit one datum, in which a value takes a few times what it does here.
    void add_chunk() {
        constexpr Size kMostBytes = MaxAllocSize / 16;
        giving_groups_ = exhausted_ = !rows_.next();
        if (exhausted_)
            return;
        const Flags visible = rows_.visible();
        const int rows = rows_.chunk().rows();
        visible_rows_ += visible != nullptr ? std::count(visible, visible + rows, 1) : rows;
        next_row_ = 0;
        aggregation_->add_chunk();
        giving_groups_ = MemoryContextMemAllocated(groups_context_, true) >
                         fixed_bytes_ + std::min(Size{1024} * work_mem / 3, kMostBytes);
    }

    ChildSearch search_;
    const Program& program_;
    LeafRows rows_;
    MemoryContext groups_context_;
    Aggregation* aggregation_ = nullptr;
    Size fixed_bytes_ = 0;
    int next_row_ = 0;
    bool giving_groups_ = false;
    bool exhausted_ = false;
    std::uint64_t visible_rows_ = 0;
};

// Where the plan has unnest() among its outputs, a pass gives an array in that place.
struct UnnestedOutput {
    // False if none is left. The other outputs stay as they are.
    bool next(TupleTableSlot* slot) RAISES {
        if (given == count)
            return false;
        slot->tts_values[place] = members[given];
        slot->tts_isnull[place] = nulls[given++];
        return true;
    }

    void start(const TupleTableSlot* slot, MemoryContext memory) RAISES {
        given = count = 0;
        if (slot->tts_isnull[place])
            return;
        const Form_pg_attribute type = TupleDescAttr(slot->tts_tupleDescriptor, place);
        MemoryContext previous = MemoryContextSwitchTo(memory);
        deconstruct_array(DatumGetArrayTypeP(slot->tts_values[place]), type->atttypid, type->attlen,
                          type->attbyval, type->attalign, &members, &nulls, &count);
        MemoryContextSwitchTo(previous);
    }

    int place;  // -1 if there is none
    Datum* members;
    bool* nulls;
    int count;
    int given;
};

struct AggregateState {
    CustomScanState base;
    Program* program;
    std::array<ExprState*, INDEX_MAX_KEYS> indexed_expressions;  // those that the program reads
    MemoryContext pass_context;
    Pass* pass;
    UnnestedOutput unnested;
    Relation index;
    bool done;
};

IndexScanState* index_scan_of(CustomScanState* node) {
    return castNode(IndexScanState, index_scan_in(child_at(node, 0)));
}

// The policies of a partition are those of the table that the query names, so any table counts.
bool has_row_security(const EState* estate) RAISES {
    for (int i = 0; i < list_length(estate->es_range_table); ++i) {
        const auto* const entry = list_nth_node(RangeTblEntry, estate->es_range_table, i);
        if (entry->rtekind == RTE_RELATION &&
            check_enable_rls(entry->relid, InvalidOid, true) != RLS_NONE)
            return true;
    }
    return false;
}

// Where the stored value of an indexed expression is inexact, the scan computes it from the table's
// row. The restated plan names such an expression only as a column, so preparing it here is what
// checks the user's right to call its functions.
void prepare_indexed_expressions(AggregateState* state) RAISES {
    ColumnMask read = 0;
    state->program->for_each_formula([&](const Formula& formula) { read |= formula.columns; });
    for (; read != 0; read &= read - 1) {
        const int column = std::countr_zero(read);
        if (state->index->rd_index->indkey.values[column] == 0)
            state->indexed_expressions[column] = prepare_indexed_expression(state->index, column);
    }
}

int place_of_unnest(const CustomScan* plan) RAISES {
    for (int place = 0; place < list_length(plan->custom_scan_tlist); ++place) {
        const Expr* const output = list_nth_node(TargetEntry, plan->custom_scan_tlist, place)->expr;
        if (unnested_array(reinterpret_cast<const Node*>(output)) != nullptr) {
            check_right_to_function(F_UNNEST_ANYARRAY);
            return place;
        }
    }
    return -1;
}

// The expressions are prepared here, and not by each pass. PostgreSQL checks the right to execute a
// function when it prepares the call, and that must be the right of the user who opens a cursor,
// whoever fetches from it. Besides, it frees what a prepared expression allocates, such as the hash
// table of an IN list, only when the query ends.
void begin_aggregate_scan(CustomScanState* node, EState* estate, int flags) RAISES {
    begin_children(node, estate, flags);
    const List* const plan = castNode(CustomScan, node->ss.ps.plan)->custom_private;
    auto* const state = reinterpret_cast<AggregateState*>(node);
    state->index = index_scan_of(node)->iss_RelationDesc;
    const IndexColumns columns = columns_of(state->index);
    auto* const program = new (palloc(sizeof(Program)))
        Program(static_cast<List*>(linitial(plan)), static_cast<List*>(lsecond(plan)), columns);
    program->groupings = static_cast<List*>(lthird(plan));
    program->prepare();
    program->may_hide_rows =
        estate->es_instrument != 0 && !program->filters.empty() && has_row_security(estate);
    state->program = program;
    state->unnested.place = place_of_unnest(castNode(CustomScan, node->ss.ps.plan));
    if (state->index != nullptr)
        prepare_indexed_expressions(state);
}

Pass* new_pass(const AggregateState& state, const ChildSearch& search) {
    for (int column = 0; column < INDEX_MAX_KEYS; ++column) {
        if (ExprState* const expression = state.indexed_expressions[column])
            search.scan().visible_entries().row().adopt_expression(column, expression);
    }
    const ContextScope scope(state.pass_context);
    return new Pass(search, state.base.ss.ps.ps_ExprContext, *state.program);
}

// Expressions are evaluated on a virtual tuple of the index's columns.
void start_pass(AggregateState* state) RAISES {
    const ChildSearch search(&state->base, 0);
    ExprContext* const context = state->base.ss.ps.ps_ExprContext;
    if (state->pass_context == nullptr) {
        context->ecxt_scantuple = ExecStoreAllNullTuple(ExecInitExtraTupleSlot(
            state->base.ss.ps.state, RelationGetDescr(state->index), &TTSOpsVirtual));
        state->pass_context = AllocSetContextCreateInternal(
            CurrentMemoryContext, "omega_am aggregate", ALLOCSET_DEFAULT_SIZES);
    }
    state->pass = cpp_call(state->index, [&] { return new_pass(*state, search); });
}

void end_pass(AggregateState* state) RAISES {
    if (state->pass != nullptr) {
        InstrCountTuples2(index_scan_of(&state->base), state->pass->rows_evaluated());
        std::exchange(state->pass, nullptr)->finish();
        MemoryContextReset(state->pass_context);
    }
}

// The plan's outputs are the columns of its scan tuple, in the same order.
TupleTableSlot* execute_aggregate_scan(CustomScanState* node) RAISES {
    auto* const state = reinterpret_cast<AggregateState*>(node);
    TupleTableSlot* const slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
    if (state->done)
        return nullptr;
    if (state->pass == nullptr)
        start_pass(state);
    while (!state->unnested.next(slot)) {
        if (!cpp_call(state->index,
                      [&] { return state->pass->next(slot->tts_values, slot->tts_isnull); })) {
            end_pass(state);
            state->done = true;
            return nullptr;
        }
        if (state->unnested.place < 0)
            break;
        state->unnested.start(slot, node->ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
    }
    return ExecStoreVirtualTuple(slot);
}

void restart_aggregate_scan(CustomScanState* node) RAISES {
    auto* const state = reinterpret_cast<AggregateState*>(node);
    end_pass(state);
    state->unnested.given = state->unnested.count;
    state->done = false;
    pass_on_changed_parameters(node);
}

void explain_grouping(const Program& program, ExplainState* explained) RAISES {
    if (program.groupings != NIL)
        ExplainPropertyInteger("Groupings", nullptr, list_length(program.groupings), explained);
    if (program.unnested != nullptr)
        ExplainPropertyBool("Grouped By Members", true, explained);
    if (const auto count =
            std::ranges::count(program.totals, StateForm::Collection, &Program::Total::form))
        ExplainPropertyInteger("Collections Of Values", nullptr, count, explained);
}

// This node's own instrumentation has no counter left for the rows that were evaluated singly. So
// they are counted in a counter of the child that an index scan does not use. PostgreSQL adds up
// those of parallel workers.
void explain_aggregate_scan(CustomScanState* node, List* ancestors,
                            ExplainState* explained) RAISES {
    explain_grouping(*reinterpret_cast<AggregateState*>(node)->program, explained);
    explain_children(node, ancestors, explained);
    const auto* const counts = index_scan_of(node)->ss.ps.instrument;
    if (!explained->analyze || counts == nullptr)
        return;
    const Pass* const unfinished = reinterpret_cast<AggregateState*>(node)->pass;
    const std::uint64_t so_far = unfinished != nullptr ? unfinished->rows_evaluated() : 0;
    ExplainPropertyFloat("Rows Evaluated Singly", nullptr,
                         counts->ntuples2 + static_cast<double>(so_far), 0, explained);
}

constexpr CustomExecMethods kAggregateExecMethods = [] {
    CustomExecMethods methods =
        methods_with_children(kAggregateScanName, execute_aggregate_scan, restart_aggregate_scan);
    methods.BeginCustomScan = begin_aggregate_scan;
    methods.ExplainCustomScan = explain_aggregate_scan;
    return methods;
}();

Node* create_aggregate_state(CustomScan* /*plan*/) {
    return new_custom_state<AggregateState>(kAggregateExecMethods);
}

}  // namespace

const CustomScanMethods kAggregateScanMethods = {kAggregateScanName, create_aggregate_state};

}  // namespace omega::pg
