#include "pg/plan/access/omega_scan_path.h"

#include "pg/plan/access/conditions.h"
#include "pg/plan/access/translation.h"
#include "pg/plan/lists.h"
#include "pg/scan/omega_scan.h"

namespace omega::pg::plan {
namespace {

ColumnMask returned_columns(const IndexOptInfo* index) {
    ColumnMask returned = 0;
    for (int column = 0; column < index->ncolumns; ++column)
        returned |= index->canreturn[column] ? ColumnMask{1} << column : 0;
    return returned;
}

// The child was planned as if each translated clause were an index condition without keys. It gets
// the originals to test an updated row by, and this node the translation.
Plan* make_plan(PlannerInfo* root, RelOptInfo* rel, CustomPath* path, List* target,
                List* /*clauses*/, List* children) {
    const IndexPath* const scan = linitial_node(IndexPath, path->custom_paths);
    Plan* const child = without_gate(linitial(children));
    child->targetlist = static_cast<List*>(copyObjectImpl(target));
    List*& tested = IsA(child, IndexScan) ? castNode(IndexScan, child)->indexqualorig
                                          : castNode(IndexOnlyScan, child)->recheckqual;

    const IndexContext& context = IndexContext::of(root, scan->indexinfo);
    Translated all;
    for (const IndexClause* const clause : Each<IndexClause>(scan->indexclauses)) {
        if (!is_translated(clause))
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
    plan->custom_plans = list_of(child);
    plan->custom_private = details.as_list();
    plan->methods = &kOmegaScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kPathMethods = {kOmegaScanName, make_plan, nullptr};

}  // namespace

Path* omega_scan_path(IndexPath* scan, const std::optional<SortKey>& order) {
    Assert(scan->indexorderbys == NIL && order.has_value() == (scan->path.pathkeys != NIL));
    CustomPath* const path = makeNode(CustomPath);
    path->path = scan->path;
    NodeSetTag(path, T_CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parallel_aware = false;
    path->custom_paths = list_of(scan);
    path->custom_private = OmegaScanPlan{NIL, returned_columns(scan->indexinfo), order}.as_list();
    path->methods = &kPathMethods;
    return &path->path;
}

bool is_omega_scan(const Path* path) {
    return IsA(path, CustomPath) && castNode(CustomPath, as_node(path))->methods == &kPathMethods;
}

Plan* without_gate(void* child) {
    return IsA(child, Result) ? outerPlan(child) : static_cast<Plan*>(child);
}

}  // namespace omega::pg::plan
