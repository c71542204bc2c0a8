#include "pg/adviser/candidates.h"

#include "pg/expression/formula.h"
#include "pg/plan/failure.h"
#include "pg/plan/lists.h"
#include "pg/plan/not_null.h"
#include "pg/plan/query_shape.h"
#include "pg/sets/array_members.h"
#include "pg/sets/json_path.h"

extern "C" {
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/plancat.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
}

namespace omega::pg::adviser {
namespace {

using plan::as_expr;
using plan::as_node;

Node* unlabelled(Node* node) {
    while (IsA(node, RelabelType))
        node = as_node(castNode(RelabelType, node)->arg);
    return node;
}

const Var* column_of(const RelOptInfo* table, Node* node) {
    const Var* const column = IsA(node, Var) ? castNode(Var, node) : nullptr;
    return column != nullptr && std::cmp_equal(column->varno, table->relid) &&
                   column->varlevelsup == 0
               ? column
               : nullptr;
}

bool is_indexed(Node* expression, const RelOptInfo* table) {
    return plan::Each<IndexOptInfo>(table->indexlist).any([&](const IndexOptInfo* index) {
        return index->indpred == NIL && list_member(index->indexprs, expression);
    });
}

struct Renumbering {
    const RelOptInfo* table;
    bool failed = false;
};

Node* renumber(Node* node, void* argument) {
    auto& state = *static_cast<Renumbering*>(argument);
    if (node == nullptr)
        return nullptr;
    if (const Var* const column = column_of(state.table, node); column && column->varattno > 0)
        return as_node(
            makeVar(1, column->varattno, column->vartype, column->vartypmod, column->varcollid, 0));
    if (reads_row(node) || IsA(node, Param) || IsA(node, Aggref) || IsA(node, WindowFunc)) {
        state.failed = true;
        return node;
    }
    return compat::mutate_subexpressions(node, renumber, argument);
}

// A column is needed itself if an index can hold it exactly. Otherwise the smallest expression
// around it that can be held stands in for it, as "attrs ->> 'colour'" does for a document.
struct NeedsWalk {
    Candidates& candidates;
    PlannerInfo* root;
    RelOptInfo* table;
    Bitmapset* met = nullptr;
    Needs needs{};

    static bool visit(Node* node, void* self) {
        if (node != nullptr)
            static_cast<NeedsWalk*>(self)->add(node);
        return false;
    }

    void add(Node* node) {
        if (IsA(node, Aggref) && counts_rows(castNode(Aggref, node))) {
            visit(as_node(castNode(Aggref, node)->aggfilter), this);
            return;
        }
        if (const std::optional<int> set = set_read_by(node)) {
            needs.attributes.set(*set);
            return;
        }
        const Needs outer = std::exchange(needs, {});
        if (const Var* const column = column_of(table, node)) {
            meet(column);
            needs.row = true;
        } else {
            compat::any_subexpression(node, visit, this);
        }
        if (const std::optional<int> whole = needs.row && may_stand_in(node)
                                                 ? candidates.of(as_expr(node), table)
                                                 : std::nullopt;
            whole && candidates[*whole].attribute.is_exact &&
            (IsA(node, Var) || candidates[*whole].attribute.can_be_key))
            needs = {advice::AttributeSet().set(*whole)};
        needs = {needs.attributes | outer.attributes, needs.row || outer.row};
    }

    // The column whose elements give the node, if that is a part of a jsonb or an unnest().
    std::optional<int> set_read_by(Node* node) {
        Expr* whole = unnested_array(node);
        if (whole == nullptr) {
            const JsonPath path =
                json_path(as_expr(node), [](const Expr* each) { return IsA(each, Var); });
            whole = path.keys != NIL ? path.document : nullptr;
        }
        const Var* const column =
            whole != nullptr ? column_of(table, unlabelled(as_node(whole))) : nullptr;
        const std::optional<int> set =
            column != nullptr ? candidates.column(column->varattno) : std::nullopt;
        if (!set || candidates[*set].set == SetKind::None)
            return std::nullopt;
        meet(column);
        return set;
    }

    // An index of the very condition that one query asks would serve no other.
    static bool may_stand_in(Node* node) {
        return IsA(node, Var) ||
               ((IsA(node, FuncExpr) || IsA(node, OpExpr)) && exprType(node) != BOOLOID);
    }

    // The planner needs no value for count(id), and none for count(DISTINCT id) of one table's key.
    bool counts_rows(const Aggref* call) {
        if (call->aggfnoid != F_COUNT_ANY)
            return false;
        const Var* const column =
            column_of(table, unlabelled(as_node(linitial_node(TargetEntry, call->args)->expr)));
        if (column == nullptr || !plan::cannot_be_null(root, table->relid, column->varattno) ||
            (call->aggdistinct != NIL &&
             (plan::has_join(root) || !has_unique_index(table, column->varattno))))
            return false;
        meet(column);
        return true;
    }

    void meet(const Var* column) {
        if (column->varattno > 0)
            met = bms_add_member(met, column->varattno);
    }
};

}  // namespace

Candidates::Candidates(const TableSample& sample)
    : sample_(sample), all_(palloc_span<Candidate>(advice::kMostAttributes)) {}

std::span<const advice::Attribute> Candidates::attributes() const {
    const std::span attributes = palloc_span<advice::Attribute>(count_);
    std::ranges::transform(all_.first(count_), attributes.begin(), &Candidate::attribute);
    return attributes;
}

std::optional<int> Candidates::column(AttrNumber number) {
    if (number <= 0 || !sample_.has_column(number))
        return std::nullopt;
    const auto* const own = TupleDescAttr(RelationGetDescr(sample_.table()), number - 1);
    return add(&makeVar(1, number, own->atttypid, own->atttypmod, own->attcollation, 0)->xpr, 0);
}

// An indexed expression that fails for some row makes the build fail, or a later INSERT. That
// is no new risk if some index has it already.
std::optional<int> Candidates::of(Expr* expression, const RelOptInfo* table) {
    Node* const bare = unlabelled(as_node(expression));
    if (const Var* const own = column_of(table, bare))
        return column(own->varattno);
    Expr* const alone = of_table_alone(as_expr(bare), table);
    if (alone == nullptr || !contain_var_clause(bare) || contain_mutable_functions(bare) ||
        (plan::may_fail(bare, table) && !is_indexed(bare, table)) ||
        (type_is_collatable(exprType(bare)) && !OidIsValid(exprCollation(bare))))
        return std::nullopt;
    double input_bytes = 0;
    bool are_exact = true;
    const Bitmapset* const inputs = columns_in(alone);
    for (int each = -1; (each = bms_next_member(inputs, each)) >= 0;) {
        const std::optional<int> input = column(static_cast<AttrNumber>(each));
        if (!input)
            return std::nullopt;
        input_bytes += all_[*input].value_bytes;
        are_exact &= all_[*input].attribute.is_exact;
    }
    const std::optional<int> added = add(alone, input_bytes);
    if (added)
        all_[*added].attribute.is_derived = are_exact;
    return added;
}

std::optional<int> Candidates::find(const Expr* expression) const {
    for (int number = 0; number < count_; ++number) {
        if (equal(all_[number].expression, expression))
            return number;
    }
    return std::nullopt;
}

// Expressions get only part of the room, so that a thousand of them cannot crowd out a column.
std::optional<int> Candidates::add(Expr* expression, double input_bytes) {
    constexpr int kMostExpressions = 32;
    if (const std::optional<int> known = find(expression))
        return known;
    const auto is_expression = [](const Candidate& each) { return !IsA(each.expression, Var); };
    if (count_ == std::ssize(all_) ||
        (!IsA(expression, Var) &&
         std::ranges::count_if(all_.first(count_), is_expression) == kMostExpressions))
        return std::nullopt;

    MemoryContext caller = MemoryContextSwitchTo(memory_);
    auto* const kept = static_cast<Expr*>(copyObjectImpl(expression));
    fix_opfuncids(as_node(kept));
    MemoryContext scratch =
        AllocSetContextCreateInternal(caller, "omega_am candidate", ALLOCSET_DEFAULT_SIZES);
    MemoryContextSwitchTo(scratch);
    all_[count_] = examine(kept, input_bytes, sample_, memory_);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return count_++;
}

void Candidates::add_needs(Node* expression, PlannerInfo* root, RelOptInfo* table, Needs& needs,
                           Bitmapset** met) {
    NeedsWalk walk{*this, root, table, met != nullptr ? *met : nullptr, needs};
    NeedsWalk::visit(expression, &walk);
    needs = walk.needs;
    if (met != nullptr)
        *met = walk.met;
}

int Candidates::number_of_predicate(Expr* condition) {
    if (const std::optional<int> known = find_predicate(condition))
        return *known;
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    predicates_ = lappend(predicates_, copyObjectImpl(condition));
    MemoryContextSwitchTo(caller);
    return list_length(predicates_) - 1;
}

std::optional<int> Candidates::find_predicate(const Expr* condition) const {
    for (int number = 0; number < list_length(predicates_); ++number) {
        if (equal(predicate(number), condition))
            return number;
    }
    return std::nullopt;
}

Expr* of_table_alone(Expr* expression, const RelOptInfo* table) {
    Renumbering state{table};
    Node* const copy = renumber(as_node(expression), &state);
    return state.failed ? nullptr : as_expr(copy);
}

Bitmapset* columns_in(Expr* expression) {
    Bitmapset* columns = nullptr;
    for (const Var* const column : plan::Each<Var>(pull_var_clause(as_node(expression), 0))) {
        if (column->varattno > 0)
            columns = bms_add_member(columns, column->varattno);
    }
    return columns;
}

}  // namespace omega::pg::adviser
