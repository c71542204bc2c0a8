// The scans evaluate keys and arguments once, and add each row to one group of each *grouping*. A
// set needs no grouping of its own if another has all its keys and few groups: the upper stage then
// merges those. So ROLLUP (device, source) has one grouping, and facets by ten columns have up to
// ten.
#include "pg/plan/grouping/grouping_sets.h"

#include "pg/executor/sets_scan.h"
#include "pg/plan/cost/group_count.h"
#include "pg/plan/lists.h"
#include "pg/plan/relay_plan.h"

extern "C" {
#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/typcache.h"
}

namespace omega::pg::plan {
namespace {

// The name of a column that numbers groupings or sets. It is a GROUPING() without arguments, which
// no query can write. For that, the Partial Aggregate of a partition without the index gives 0,
// which stands for the grouping by all the keys.
Expr* number_column() {
    return &makeNode(GroupingFunc)->xpr;
}

const CustomPathMethods kSetsPathMethods = {kSetsScanName, relay_plan<kSetsScanMethods>, nullptr};

bool add_grouping_functions(Node* node, void* found) {
    if (node != nullptr && IsA(node, GroupingFunc))
        *static_cast<List**>(found) = list_append_unique(*static_cast<List**>(found), node);
    return node != nullptr && compat::any_subexpression(node, add_grouping_functions, found);
}

// It has a bit for each argument that the set lacks. The last is the lowest.
int value_in_set(const GroupingFunc* function, const List* set) {
    int value = 0;
    for (int i = 0; i < list_length(function->refs); ++i)
        value = 2 * value + (list_member_int(set, list_nth_int(function->refs, i)) ? 0 : 1);
    return value;
}

SortGroupClause* clause_for_set_number(const PlannerInfo* root) {
    const TypeCacheEntry* const integer =
        lookup_type_cache(INT4OID, TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR);
    SortGroupClause* const clause = makeNode(SortGroupClause);
    for (const TargetEntry* const each : Each<TargetEntry>(root->processed_tlist))
        clause->tleSortGroupRef = std::max(clause->tleSortGroupRef, each->ressortgroupref);
    ++clause->tleSortGroupRef;
    clause->eqop = integer->eq_opr;
    clause->sortop = integer->lt_opr;
    clause->hashable = true;
    return clause;
}

// NIL if the planner would leave a key out. It does so where the conditions make two keys equal,
// but a set may have only one of them.
List* order_by(PlannerInfo* root, List* keys, PathTarget* target) {
    List* const order =
        grouping_is_sortable(keys)
            ? make_pathkeys_for_sortclauses(root, keys, make_tlist_from_pathtarget(target))
            : NIL;
    return list_length(order) == list_length(keys) ? order : NIL;
}

}  // namespace

GroupingSets::GroupingSets(PlannerInfo* root, PathTarget* partial)
    : root_(root), partial_(partial), sets_(root->parse->groupingSets) {}

bool GroupingSets::can_tell_apart(const PathTarget* partial) {
    List* bare = NIL;
    for (Expr* each : Each<Expr>(partial->exprs)) {
        while (IsA(each, RelabelType))
            each = castNode(RelabelType, each)->arg;
        bare = list_append_unique(bare, each);
    }
    return list_length(bare) == list_length(partial->exprs);
}

// What has no reference is an aggregate, or a column that depends on a key of every set.
bool GroupingSets::is_in_set(int column, const List* set) const {
    const Index reference = get_pathtarget_sortgroupref(partial_, column);
    return reference == 0 || list_member_int(set, static_cast<int>(reference));
}

List* GroupingSets::keys_of(const List* set) const {
    List* keys = NIL;
    for (int column = 0, key = 0; column < list_length(partial_->exprs); ++column) {
        if (IsA(list_nth(partial_->exprs, column), Aggref))
            continue;
        if (is_in_set(column, set))
            keys = lappend_int(keys, key);
        ++key;
    }
    return keys;
}

const GroupingSets::Grouping* GroupingSets::smallest_with(const List* keys) const {
    const Grouping* best = nullptr;
    for (const Grouping* const each : Each<Grouping>(groupings_)) {
        if (list_difference_int(keys, each->keys) == NIL &&
            (best == nullptr || each->groups < best->groups))
            best = each;
    }
    return best;
}

// To hand a group to one more set takes about as long as to add so many rows to one more grouping.
// Each grouping has arrays of its own, so there cannot be any number.
void GroupingSets::choose_groupings(const RelOptInfo* table, Demand& demand) {
    constexpr double kRowsPerGroup = 64;
    constexpr int kMostGroupings = 32;
    const double few = std::max(1.0, table->rows / kRowsPerGroup);
    if (groups_of(root_, table, partial_) <= few)
        return;

    // The planner has put the smallest sets first.
    for (int number = list_length(sets_) - 1; number >= 0; --number) {
        List* const keys = keys_of(static_cast<List*>(list_nth(sets_, number)));
        const Grouping* const wider = smallest_with(keys);
        const bool has_room = list_length(groupings_) < kMostGroupings;
        if (wider != nullptr && (wider->groups <= few || equal(wider->keys, keys) || !has_room))
            continue;
        if (!has_room) {
            groupings_ = NIL;
            return;
        }
        groupings_ = lappend(
            groupings_, make<Grouping>(keys, groups_of(root_, table, with_keys(partial_, keys))));
    }
    for (const Grouping* const each : Each<Grouping>(groupings_))
        demand.groupings = lappend(demand.groupings, each->keys);
    demand.groups = copy_pathtarget(partial_);
    add_column_to_pathtarget(demand.groups, number_column(), 0);
}

List* GroupingSets::plan_of_set(int number, const List* functions) const {
    const auto* const set = static_cast<List*>(list_nth(sets_, number));
    SetPlan plan{.grouping = 0, .has_keys = set != NIL, .outputs = NIL};
    const Grouping* const source = smallest_with(keys_of(set));
    for (int i = 0; i < list_length(groupings_); ++i)
        plan.grouping = list_nth(groupings_, i) == source ? i + 1 : plan.grouping;

    for (int column = 0; column < list_length(partial_->exprs); ++column)
        plan.outputs =
            lappend_int(plan.outputs, is_in_set(column, set) ? SetPlan::kSame : SetPlan::kNull);
    for (const GroupingFunc* const each : Each<GroupingFunc>(functions))
        plan.outputs = lappend_int(plan.outputs, value_in_set(each, set));
    plan.outputs = lappend_int(plan.outputs, number);
    return plan.as_list();
}

// To how many sets a group goes, in the mean.
double GroupingSets::rows_per_group() const {
    if (groupings_ == NIL)
        return list_length(sets_);
    double groups = 0;
    for (const Grouping* const each : Each<Grouping>(groupings_))
        groups += each->groups;
    double rows = 0;
    for (const List* const set : Each<List>(sets_))
        rows += smallest_with(keys_of(set))->groups;
    return rows / groups;
}

void GroupingSets::add_upper_stage(Path* below, Top top, RelOptInfo* output) const {
    List* functions = NIL;
    add_grouping_functions(as_node(list_of(top.target->exprs, top.having)), &functions);
    SortGroupClause* const set_number = clause_for_set_number(root_);
    PathTarget* const target = copy_pathtarget(partial_);
    add_new_columns_to_pathtarget(target, functions);
    add_column_to_pathtarget(target, number_column(), set_number->tleSortGroupRef);

    CustomPath* const sets = makeNode(CustomPath);
    Path& path = sets->path;
    path.pathtype = T_CustomScan;
    path.parent = output;
    path.pathtarget = target;
    path.parallel_safe = output->consider_parallel && below->parallel_safe;
    path.rows = clamp_row_est(below->rows * rows_per_group());
    path.startup_cost = below->startup_cost;
    path.total_cost = below->total_cost + path.rows * cpu_operator_cost;
    compat::add_disabled_nodes(path, below);
    sets->custom_paths = list_of(below);
    for (int number = 0; number < list_length(sets_); ++number)
        sets->custom_private = lappend(sets->custom_private, plan_of_set(number, functions));
    sets->methods = &kSetsPathMethods;

    top.keys = lcons(set_number, list_copy(top.keys));
    top.order = order_by(root_, top.keys, target);
    top.may_sort = top.order != NIL;
    top.grouped = top.has_sets = true;
    const double groups = static_cast<Path*>(linitial(output->pathlist))->rows;
    plan::add_upper_stage(root_, &path, top, std::min(groups, path.rows), output);
}

}  // namespace omega::pg::plan
