// Rows may share a group if nothing above can tell them apart. So the keys are all that the join
// conditions and the upper stage take from the table. Columns are always right as keys, since the
// aggregate scan keeps 1.0 apart from 1.00. But date_trunc('month', at) has far fewer values than
// at, so each key is the largest expression that is right too.
#include "pg/plan/grouping/early_groups.h"

#include "pg/aggregate/partial_state.h"
#include "pg/plan/failure.h"
#include "pg/plan/lists.h"
#include "pg/plan/refusals.h"
#include "pg/sets/array_members.h"

extern "C" {
#include "access/nbtree.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace omega::pg::plan {
namespace {

List* columns_in(Node* expression) {
    return pull_var_clause(expression, PVC_RECURSE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS);
}

bool is_column_of(const RelOptInfo* table, Node* node) {
    return IsA(node, Var) && std::cmp_equal(castNode(Var, node)->varno, table->relid);
}

// Whether the expression is NULL if all its columns are.
bool is_strict(Node* node) {
    if (IsA(node, RelabelType))
        return is_strict(as_node(castNode(RelabelType, node)->arg));
    if (IsA(node, FuncExpr))
        return func_strict(castNode(FuncExpr, node)->funcid) &&
               Each<Node>(castNode(FuncExpr, node)->args).any(is_strict);
    if (IsA(node, OpExpr))
        return op_strict(castNode(OpExpr, node)->opno) &&
               Each<Node>(castNode(OpExpr, node)->args).any(is_strict);
    return IsA(node, Var);
}

// Whether values that are equal are the same in every respect. B-tree asks that before it merges
// entries, but its answer takes no account of a declared scale or length.
bool has_one_spelling(const Node* expression) {
    const Oid type = exprType(expression);
    const Oid collation = exprCollation(expression);
    if (type == NUMERICOID)
        return exprTypmod(expression) >= 0;
    if ((type == BPCHAROID && exprTypmod(expression) < 0) ||
        (type_is_collatable(type) && !OidIsValid(collation)))
        return false;
    const TypeCacheEntry* const entry = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY);
    const Oid input = entry->btree_opintype;
    const Oid test = get_opfamily_proc(entry->btree_opf, input, input, BTEQUALIMAGE_PROC);
    return OidIsValid(test) &&
           DatumGetBool(OidFunctionCall1Coll(test, collation, ObjectIdGetDatum(input)));
}

// Whether it uses the operand of a CASE or a cast around it, and so means nothing by itself.
bool needs_surroundings(Node* node, void* /*unused*/ = nullptr) {
    if (node == nullptr)
        return false;
    if (IsA(node, CaseExpr) && castNode(CaseExpr, node)->arg != nullptr)
        return needs_surroundings(as_node(castNode(CaseExpr, node)->arg));
    return IsA(node, CaseTestExpr) || compat::any_subexpression(node, needs_surroundings);
}

class Keys {
public:
    Keys(const RelOptInfo* table, Fate fate) : table_(table), fate_(fate) {}

    // The upper stage merges equal values of its own keys anyway, and it evaluates those for every
    // row that reaches it.
    void add_group_key(Node* key) {
        if (is_computed(key) && (!fate_.may_be_discarded || !may_fail(key, table_)))
            add(key);
        else
            add_parts(key, this);
    }

    // A merge join sorts by a whole operand, and can compute that only from columns. So no smaller
    // expression will do. Returns whether the operand became a key.
    bool add_operand(Node* operand) {
        while (IsA(operand, RelabelType))
            operand = as_node(castNode(RelabelType, operand)->arg);
        if (fate_.takes_operands && may_stand_for_columns(operand)) {
            add(operand);
            return true;
        }
        for (Node* const column : Each<Node>(columns_in(operand)))
            add_column(column);
        return false;
    }

    // To be called last. Returns the place among the keys of the column or its members. That is -1
    // if a join is to unnest the column, and another key needs its whole value.
    int add_unnested(Var* column) {
        const bool is_whole =
            call_of_unnest_ == nullptr && list_member(columns_in(as_node(list_)), column);
        add(call_of_unnest_ != nullptr ? call_of_unnest_ : as_node(column));
        return is_whole ? -1 : list_length(list_) - 1;
    }

    // Without a key, the scan would give a row even if the table had none.
    List* list() const {
        return list_ != NIL ? list_
                            : list_of(makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
                                                Int32GetDatum(0), false, true));
    }

private:
    static bool add_parts(Node* node, void* self) {
        auto& keys = *static_cast<Keys*>(self);
        if (node == nullptr)
            return false;
        if (unnested_array(node) != nullptr)
            keys.call_of_unnest_ = node;
        else if (IsA(node, Var) || IsA(node, PlaceHolderVar))
            keys.add_column(node);
        else if (keys.may_stand_for_columns(node))
            keys.add(node);
        else
            compat::any_subexpression(node, add_parts, self);
        return false;
    }

    // Whether it is an expression of the table's columns that means the same below the joins. An
    // outer join makes a key NULL, where coalesce(x, 0) would have been 0.
    bool is_computed(Node* node) const {
        return !IsA(node, Var) && !IsA(node, List) && columns_in(node) != NIL &&
               !expression_returns_set(node) && names_only(table_, node) &&
               (!fate_.may_be_missing || is_strict(node));
    }

    bool may_stand_for_columns(Node* node) const {
        return is_computed(node) && !may_fail(node, table_) && !needs_surroundings(node) &&
               has_one_spelling(node);
    }

    void add_column(Node* column) {
        if (is_column_of(table_, column))
            add(column);
    }

    void add(Node* key) { list_ = list_append_unique(list_, key); }

    const RelOptInfo* table_;
    Fate fate_;
    List* list_ = NIL;
    Node* call_of_unnest_ = nullptr;  // in a key of the upper stage
};

// An outer join gives a NULL state for a missing row, and every combining function skips that. It
// is right only if the aggregate would have skipped the row of NULLs, as count(*) does not.
bool skips_missing_row(const Aggref* aggregate, const RelOptInfo* table) {
    return (aggregate->args != NIL &&
            is_strict(as_node(linitial_node(TargetEntry, aggregate->args)->expr))) ||
           bms_is_subset(table->relids, find_nonnullable_rels(as_node(aggregate->aggfilter)));
}

// A sum of money is the only state that the scan can find to be out of range.
bool state_may_fail(const Aggref* aggregate, const RelOptInfo* table) {
    return state_form_of(aggregate) == StateForm::MoneySum ||
           may_fail(as_node(aggregate->args), table) ||
           may_fail(as_node(aggregate->aggfilter), table);
}

// Null if the aggregate can be worked out before the joins.
const char* obstacle_to(const Aggref* aggregate, const RelOptInfo* table, Fate fate) {
    if (fate.may_be_missing && !skips_missing_row(aggregate, table))
        return "an aggregate would count the row of NULLs that an outer join adds";
    if (fate.may_be_discarded && state_may_fail(aggregate, table))
        return "an aggregate could fail for a row that a join discards";
    return nullptr;
}

// For a partition without the index. PostgreSQL groups by equality, which must not merge spellings.
std::optional<List*> clauses_to_hash(const List* keys) {
    List* clauses = NIL;
    for (const Node* const key : Each<Node>(keys)) {
        SortGroupClause* const clause = makeNode(SortGroupClause);
        clause->tleSortGroupRef = list_length(clauses) + 1;
        clause->eqop = lookup_type_cache(exprType(key), TYPECACHE_EQ_OPR)->eq_opr;
        clause->hashable = has_one_spelling(key) && op_hashjoinable(clause->eqop, exprType(key));
        if (!clause->hashable)
            return std::nullopt;
        clauses = lappend(clauses, clause);
    }
    return clauses;
}

Demand demand_for(PlannerInfo* root, const List* keys, List* aggregates) {
    Demand demand{create_empty_pathtarget(), create_empty_pathtarget(), aggregates != NIL,
                  clauses_to_hash(keys)};
    for (Expr* const key : Each<Expr>(keys)) {
        add_column_to_pathtarget(demand.rows, key, list_length(demand.rows->exprs) + 1);
        add_column_to_pathtarget(demand.groups, key, 0);
    }
    add_new_columns_to_pathtarget(demand.rows, columns_in(as_node(aggregates)));
    add_new_columns_to_pathtarget(demand.groups, aggregates);
    set_pathtarget_cost_width(root, demand.rows);
    set_pathtarget_cost_width(root, demand.groups);
    return demand;
}

}  // namespace

bool names_only(const RelOptInfo* table, Node* expression) {
    return Each<Node>(columns_in(expression)).all([&](Node* each) {
        return is_column_of(table, each);
    });
}

// Equalities are kept as classes of equal expressions, and all other conditions with their tables.
// A class that has a constant becomes a filter on each table, and needs no join condition.
List* join_expressions(const PlannerInfo* root) {
    List* expressions = NIL;
    for (const EquivalenceClass* const equal : Each<EquivalenceClass>(root->eq_classes)) {
        if (equal->ec_has_const || list_length(equal->ec_members) < 2 ||
            bms_membership(equal->ec_relids) != BMS_MULTIPLE)
            continue;
        for (const EquivalenceMember* const member : Each<EquivalenceMember>(equal->ec_members)) {
            if (!member->em_is_child)
                expressions = lappend(expressions, member->em_expr);
        }
    }
    for (int id = -1; (id = bms_next_member(root->all_baserels, id)) >= 0;) {
        for (const RestrictInfo* const each :
             Each<RestrictInfo>(root->simple_rel_array[id]->joininfo)) {
            // A volatile operator must stay in sight.
            if (is_opclause(each->clause) && !contain_volatile_functions(as_node(each->clause)))
                expressions = list_concat(expressions, castNode(OpExpr, each->clause)->args);
            else
                expressions = lappend(expressions, each->clause);
        }
    }
    return expressions;
}

std::optional<EarlyGroups> early_groups(PlannerInfo* root, const RelOptInfo* table,
                                        const PathTarget* above, Fate fate, Var* unnested) {
    const auto unmarked = [&](List* expressions) {
        return Each<Node>(castNode(List, compat::below_outer_joins(root, as_node(expressions))));
    };
    Keys keys(table, fate);
    bool gives_operands = false;
    for (Node* const operand : unmarked(join_expressions(root)))
        gives_operands |= keys.add_operand(operand);

    List* aggregates = NIL;
    for (Node* const each : unmarked(above->exprs)) {
        if (!IsA(each, Aggref)) {
            keys.add_group_key(each);
            continue;
        }
        const Aggref* const aggregate = castNode(Aggref, each);
        if (const char* const obstacle = obstacle_to(aggregate, table, fate)) {
            refuse(root, Service::GroupFirst, obstacle);
            return std::nullopt;
        }
        aggregates = lappend(aggregates, each);
    }
    const int place = unnested != nullptr ? keys.add_unnested(unnested) : -1;
    Demand demand = demand_for(root, keys.list(), aggregates);
    demand.unnested = place;
    return EarlyGroups{demand, gives_operands};
}

}  // namespace omega::pg::plan
