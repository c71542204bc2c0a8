#include "pg/plan/access/omega_scan_path.h"

#include "pg/executor/join_keys.h"
#include "pg/executor/omega_scan.h"
#include "pg/expression/index_columns.h"
#include "pg/internals/private_path.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/join_keys.h"
#include "pg/plan/access/translation.h"
#include "pg/plan/lists.h"

extern "C" {
#include "parser/parsetree.h"
#include "utils/builtins.h"
}

namespace omega::pg::plan {
namespace {

ColumnMask returned_columns(const IndexOptInfo* index) {
    ColumnMask returned = 0;
    for (int column = 0; column < index->ncolumns; ++column)
        returned |= index->canreturn[column] ? ColumnMask{1} << column : 0;
    return returned;
}

// Only the child's plan has the filters in the order that row security and their costs demand.
List* restated_sieve(const IndexContext& context, SievePlan sieve, const Plan* child,
                     List*& parameters) {
    const Sifting sifting = sift_filters(context, child->qual);
    if (sieve.wanted > 0 && !sifting.has_all_filters)
        elog(ERROR, "a sieve for the best rows cannot test every filter");
    Restatement restate({context.columns, context.index});
    sieve.filters = restate(sifting.filters);
    sieve.expressions = restate(sieve.expressions);
    sieve.groups = restate(sieve.groups);
    restate(list_of(sieve.limit));
    parameters = list_concat(parameters, restate.parameters());
    return sieve.as_list();
}

// NIL if there is nothing to test. An index-only scan fetches no row anyway.
List* sieve_in_order(const IndexContext& context, const Plan* child, List*& parameters) {
    const SingleTests tests =
        IsA(child, IndexScan) ? single_tests(context, child->qual) : SingleTests{};
    if (tests.filters == NIL)
        return NIL;
    Restatement restate({context.columns, context.index});
    const SievePlan sieve{.filters = restate(tests.filters), .tested_singly = tests.columns};
    parameters = list_concat(parameters, restate.parameters());
    return sieve.as_list();
}

List* plan_of_keys(PlannerInfo* root, const KeySource* source) {
    RangeTblEntry* const table = planner_rt_fetch(source->table->relid, root);
    const char* const origin = quote_qualified_identifier(
        table->eref->aliasname, get_rte_attribute_name(table, source->key->varattno));
    return JoinKeysPlan{source->column, source->op, origin}.as_list();
}

// The child was planned as if each translated clause were an index condition without keys. It gets
// the originals to test an updated row by, and this node the translation.
Plan* plan_omega_scan(PlannerInfo* root, RelOptInfo* rel, CustomPath* path, List* target,
                      List* /*clauses*/, List* children) {
    const IndexPath* const scan = linitial_node(IndexPath, path->custom_paths);
    Plan* const child = without_gate(linitial(children));
    child->targetlist = static_cast<List*>(copyObjectImpl(target));
    List*& tested = IsA(child, IndexScan) ? castNode(IndexScan, child)->indexqualorig
                                          : castNode(IndexOnlyScan, child)->recheckqual;

    const IndexContext& context = IndexContext::of(root, scan->indexinfo);
    Translated all;
    for (const IndexClause* const clause : Each<IndexClause>(scan->indexclauses)) {
        if (!is_translated(clause) || IsA(clause->rinfo->clause, Const))
            continue;
        all.items = lappend(all.items, as_node(translate(context, clause->rinfo->clause).tree));
        if (!clause->lossy)
            tested = lappend(tested, clause->rinfo->clause);
    }

    CustomScan* const plan = makeNode(CustomScan);
    OmegaScanPlan details = OmegaScanPlan::read(path->custom_private);
    flatten(&all, details.terms, plan->custom_exprs);
    plan->scan.plan.targetlist = target;
    plan->scan.scanrelid = rel->relid;
    if (details.sieve != NIL)
        details.sieve =
            restated_sieve(context, SievePlan::read(details.sieve), child, plan->custom_exprs);
    else if (scan->path.pathkeys != NIL)
        details.sieve = sieve_in_order(context, child, plan->custom_exprs);
    if (details.join_keys != NIL)
        internals::lift_barrier(root, without_gate(lsecond(children)));
    plan->custom_plans = lcons(child, list_copy_tail(children, 2));
    plan->custom_private = details.as_list();
    plan->methods = &kOmegaScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kOmegaPathMethods = {kOmegaScanName, plan_omega_scan, nullptr};

}  // namespace

Path* omega_scan_path(const IndexContext& context, IndexPath* scan,
                      const std::optional<SortKey>& order, const Sifting* sifting) {
    Assert((order || scan->indexorderbys != NIL) == (scan->path.pathkeys != NIL));
    CustomPath* const path = makeNode(CustomPath);
    path->path = scan->path;
    NodeSetTag(path, T_CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parallel_aware = false;
    path->custom_paths = list_of(scan);

    OmegaScanPlan details{NIL, returned_columns(scan->indexinfo), order};
    if (sifting != nullptr)
        details.sieve = SievePlan{NIL,
                                  sifting->keys,
                                  sifting->expressions(),
                                  sifting->groups,
                                  sifting->wanted,
                                  sifting->limit,
                                  sifting->ties}
                            .as_list();
    const List* const sources =
        has_key_sources(scan->indexclauses) ? context.conditions->key_sources : NIL;
    if (sources != NIL)
        path->custom_paths = lappend(path->custom_paths, internals::barrier_path(context.table));
    for (const KeySource* const source : Each<KeySource>(sources)) {
        path->custom_paths = lappend(path->custom_paths, source->path);
        path->path.parallel_safe &= source->path->parallel_safe;
        details.join_keys = lappend(details.join_keys, plan_of_keys(context.root, source));
    }
    path->custom_private = details.as_list();
    path->methods = &kOmegaPathMethods;
    return &path->path;
}

bool is_omega_scan(const Path* path) {
    return IsA(path, CustomPath) &&
           castNode(CustomPath, as_node(path))->methods == &kOmegaPathMethods;
}

Plan* without_gate(void* child) {
    return IsA(child, Result) ? outerPlan(child) : static_cast<Plan*>(child);
}

}  // namespace omega::pg::plan
