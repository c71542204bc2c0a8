#include "pg/scan/refined_scan.h"

#include "pg/compat.h"
#include "pg/scan/term.h"

extern "C" {
#include "executor/executor.h"
#include "utils/builtins.h"
}

namespace omega::pg {
namespace {

// Turns a plan's Terms into a Clause, with the values that their arguments have now.
class TermEvaluator final : public ClauseSource, public HostObject {
public:
    explicit TermEvaluator(CustomScanState* node) : context_(node->ss.ps.ps_ExprContext) {
        const auto* const plan = reinterpret_cast<CustomScan*>(node->ss.ps.plan);
        terms_ = static_cast<List*>(linitial(plan->custom_private));
        expressions_ = plan->custom_exprs;
        states_.resize(list_length(expressions_));
        pg_call([&] {
            for (int i = 0; i < list_length(expressions_); ++i) {
                if (auto* const each = static_cast<Expr*>(list_nth(expressions_, i));
                    !IsA(each, Const))
                    states_[i] = ExecInitExpr(each, &node->ss.ps);
            }
        });
    }

    Clause evaluate() override {
        next_term_ = next_argument_ = 0;
        return next_clause();
    }

private:
    NullableDatum next_argument() {
        const int number = next_argument_++;
        if (states_[number] == nullptr) {
            const auto* const constant = list_nth_node(Const, expressions_, number);
            return {constant->constvalue, constant->constisnull};
        }
        NullableDatum result{};
        pg_call([&] { result.value = ExecEvalExpr(states_[number], context_, &result.isnull); });
        return result;
    }

    Arguments next_values(int count) {
        auto* const values = HostAllocator<Datum>().allocate(count);
        int kept = 0;
        for (int i = 0; i < count; ++i) {
            if (const NullableDatum argument = next_argument(); !argument.isnull)
                values[kept++] = argument.value;
        }
        return {{values, static_cast<std::size_t>(kept)}, kept < count};
    }

    void skip_clause() {
        const Term term = Term::read(terms_, next_term_++);
        for (int i = 0; i < term.count; ++i) {
            if (term.kind <= Term::Kind::Any)
                skip_clause();
            else
                ++next_argument_;
        }
    }

    // As in the executor, nothing is evaluated after a part that decides: "$1 = 0 OR a > 9 / $1".
    Clause next_parts(Clause::Kind kind, int count) {
        Clause clause(kind);
        for (int i = 0; i < count; ++i) {
            Clause part = next_clause();
            if (part.decides(kind)) {
                while (++i < count)
                    skip_clause();
                return part;
            }
            clause.add(std::move(part));
        }
        return clause;
    }

    Clause next_clause() {
        const Term term = Term::read(terms_, next_term_++);
        switch (term.kind) {
            case Term::Kind::All:
                return next_parts(Clause::Kind::All, term.count);
            case Term::Kind::Any:
                return next_parts(Clause::Kind::Any, term.count);
            case Term::Kind::Values:
                return {term.column, term.op, next_values(term.count), term.wanted};
            case Term::Kind::Array:
                return {term.column, term.op, elements_of(next_argument()), term.wanted};
            case Term::Kind::IsNull:
                return {term.column, term.wanted};
            case Term::Kind::Constant:
                break;
        }
        const NullableDatum value = next_argument();
        const bool holds =
            value.isnull ? term.wanted.or_unknown : DatumGetBool(value.value) == term.wanted.truth;
        return Clause(holds ? Clause::Kind::All : Clause::Kind::Any);
    }

    ExprContext* context_;
    const List* terms_;
    const List* expressions_;
    Vector<ExprState*> states_;  // null for a constant
    int next_term_ = 0;
    int next_argument_ = 0;
};

struct RefinedState {
    CustomScanState base;
    TermEvaluator* evaluator;
    IndexScanDesc descriptor;  // the child's, once it has been refined
};

std::optional<SortKey> sort_key_of(const CustomScanState* node) {
    const auto* const list =
        static_cast<List*>(lthird(castNode(CustomScan, node->ss.ps.plan)->custom_private));
    if (list == NIL)
        return std::nullopt;
    const auto oid = [&](int place) { return static_cast<Oid>(list_nth_int(list, place)); };
    return SortKey{linitial_int(list), oid(1), oid(2), oid(3), oid(4) != 0, oid(5) != 0};
}

PlanState* child_of(CustomScanState* node) {
    return static_cast<PlanState*>(linitial(node->custom_ps));
}

// As the executor does when it first asks for a row.
IndexScanDesc begun_descriptor(ScanState* scan) {
    if (IsA(scan, IndexScanState)) {
        IndexScanState* const node = castNode(IndexScanState, scan);
        if (node->iss_ScanDesc == nullptr) {
            node->iss_ScanDesc = compat::begin_scan_of(node);
            index_rescan(node->iss_ScanDesc, node->iss_ScanKeys, node->iss_NumScanKeys, nullptr, 0);
        }
        return node->iss_ScanDesc;
    }
    IndexOnlyScanState* const node = castNode(IndexOnlyScanState, scan);
    if (node->ioss_ScanDesc == nullptr) {
        node->ioss_ScanDesc = compat::begin_scan_of(node);
        node->ioss_ScanDesc->xs_want_itup = true;
        node->ioss_VMBuffer = InvalidBuffer;
        index_rescan(node->ioss_ScanDesc, node->ioss_ScanKeys, node->ioss_NumScanKeys, nullptr, 0);
    }
    return node->ioss_ScanDesc;
}

void begin(CustomScanState* node, EState* estate, int flags) {
    auto* const plan =
        static_cast<Plan*>(linitial(castNode(CustomScan, node->ss.ps.plan)->custom_plans));
    auto* const child = reinterpret_cast<ScanState*>(ExecInitNode(plan, estate, flags));
    node->custom_ps = lappend(NIL, child);
    reinterpret_cast<RefinedState*>(node)->evaluator =
        cpp_call(nullptr, [&] { return new TermEvaluator(node); });
    // The rows come in the child's slots, and WHERE CURRENT OF looks at this node's scan slot.
    node->ss.ps.resultopsfixed = false;
    node->ss.ss_ScanTupleSlot = child->ss_ScanTupleSlot;
}

void restart(CustomScanState* node) {
    if (node->ss.ps.chgParam != nullptr)
        UpdateChangedParamSet(child_of(node), node->ss.ps.chgParam);
    ExecReScan(child_of(node));
}

TupleTableSlot* execute(CustomScanState* node) {
    auto* const state = reinterpret_cast<RefinedState*>(node);
    PlanState* const child = child_of(node);
    if (state->descriptor == nullptr) {
        ExecReScan(child);
        ready_descriptor(&node->ss.ps);
    }
    TupleTableSlot* const slot = ExecProcNode(child);
    if (IsA(child, IndexOnlyScanState)) {
        node->ss.ss_ScanTupleSlot->tts_tid = state->descriptor->xs_heaptid;
        node->ss.ss_ScanTupleSlot->tts_tableOid = RelationGetRelid(node->ss.ss_currentRelation);
    }
    return slot;
}

void end(CustomScanState* node) {
    ExecEndNode(child_of(node));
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

// An index-only scan shows its keys as its condition. This one is made to show all that it tests.
void explain(CustomScanState* node, List* /*ancestors*/, ExplainState* explained) {
    PlanState* const child = child_of(node);
    if (const std::optional<SortKey> key = sort_key_of(node)) {
        ExplainPropertyText("Order By", describe(child->plan, *key), explained);
        if (IndexScanDesc scan = reinterpret_cast<RefinedState*>(node)->descriptor;
            explained->analyze && scan != nullptr)
            ExplainPropertyUInteger("Ties Sorted", nullptr, Scan::of(scan).ties_sorted(),
                                    explained);
    }
    if (IsA(child, IndexOnlyScanState)) {
        IndexOnlyScan* const shown = makeNode(IndexOnlyScan);
        *shown = *castNode(IndexOnlyScan, child->plan);
        shown->indexqual = shown->recheckqual;
        child->plan = &shown->scan.plan;
    }
}

constexpr CustomExecMethods kExecMethods = [] {
    CustomExecMethods methods{};
    methods.CustomName = kRefinedScanName;
    methods.BeginCustomScan = begin;
    methods.ExecCustomScan = execute;
    methods.EndCustomScan = end;
    methods.ReScanCustomScan = restart;
    methods.ExplainCustomScan = explain;
    return methods;
}();

Node* create_state(CustomScan* /*plan*/) {
    return new_custom_state<RefinedState>(kExecMethods);
}

}  // namespace

const CustomScanMethods kRefinedScanMethods = {kRefinedScanName, create_state};

List* list_of(const SortKey& key) {
    List* list = NIL;
    for (const Oid each : {static_cast<Oid>(key.column), key.less, key.before, key.collation,
                           static_cast<Oid>(key.descending), static_cast<Oid>(key.nulls_first)})
        list = lappend_int(list, static_cast<int>(each));
    return list;
}

ScanState* index_scan_in(PlanState* node) {
    return reinterpret_cast<ScanState*>(
        IsA(node, CustomScanState) ? child_of(castNode(CustomScanState, node)) : node);
}

IndexScanDesc ready_descriptor(PlanState* node) {
    IndexScanDesc descriptor = begun_descriptor(index_scan_in(node));
    if (IsA(node, CustomScanState)) {
        auto* const state = reinterpret_cast<RefinedState*>(node);
        const int needed = intVal(lsecond(castNode(CustomScan, node->plan)->custom_private));
        Scan::of(descriptor)
            .refine(*state->evaluator, static_cast<ColumnMask>(needed), sort_key_of(&state->base));
        state->descriptor = descriptor;
    }
    return descriptor;
}

}  // namespace omega::pg
