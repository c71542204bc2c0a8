// The plan of a custom node that scans no table, and hands on rows that come from its children.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/extensible.h"
}

namespace omega::pg::plan {

// A PlanCustomPath callback. The node's scan tuple is its output, so it never has to project.
template <const CustomScanMethods& kMethods>
Plan* relay_plan(PlannerInfo* /*root*/, RelOptInfo* /*rel*/, CustomPath* path, List* target,
                 List* /*clauses*/, List* children) {
    CustomScan* const plan = makeNode(CustomScan);
    plan->scan.plan.targetlist = target;
    plan->custom_scan_tlist = static_cast<List*>(copyObjectImpl(target));
    plan->custom_plans = children;
    plan->custom_private = path->custom_private;
    plan->methods = &kMethods;
    return &plan->scan.plan;
}

}  // namespace omega::pg::plan
