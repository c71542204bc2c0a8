#include "pg/plan/refined_path.h"

#include "pg/plan/cost.h"
#include "pg/plan/heap_cost.h"
#include "pg/plan/hooks.h"
#include "pg/plan/selectivity.h"
#include "pg/plan/translation.h"
#include "pg/scan/omega_scan.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

// A quick test, since every query on the table comes here. It may err on the side of true.
bool may_need_translating(const RestrictInfo* restriction, const IndexOptInfo* index) {
    const Expr* const clause = restriction->clause;
    if (restriction->mergeopfamilies != NIL)  // an equality, which is served as it is or not at all
        return false;
    if (IsA(clause, OpExpr)) {
        const Oid op = reinterpret_cast<const OpExpr*>(clause)->opno;
        const std::span families(index->opfamily, index->nkeycolumns);
        const auto is_served = [&](Oid which) {
            return std::ranges::any_of(families,
                                       [&](Oid family) { return op_in_opfamily(which, family); });
        };
        return !is_served(op) && is_served(get_negator(op));
    }
    if (IsA(clause, ScalarArrayOpExpr))
        return !reinterpret_cast<const ScalarArrayOpExpr*>(clause)->useOr;
    return IsA(clause, BoolExpr) || IsA(clause, BooleanTest) || IsA(clause, DistinctExpr) ||
           IsA(clause, RowCompareExpr);
}

// The IndexClauses for what can be translated. The original must be safe to test ahead of row
// security, for a translation can do all that the original could.
List* translated_clauses(IndexOptInfo* index) {
    List* clauses = NIL;
    std::optional<Description> description;
    for (int i = 0; i < list_length(index->indrestrictinfo); ++i) {
        auto* const restriction = list_nth_node(RestrictInfo, index->indrestrictinfo, i);
        if (restriction->pseudoconstant || !may_need_translating(restriction, index) ||
            !restriction_is_securely_promotable(restriction, index->rel))
            continue;
        if (!description)
            description.emplace(index);
        const Translation translation = translate(index, *description, restriction->clause);
        if (translation.tree == nullptr)
            continue;
        IndexClause* const clause = makeNode(IndexClause);
        clause->rinfo = restriction;
        clause->lossy = !translation.exact;
        clauses = lappend(clauses, clause);
    }
    return clauses;
}

// The planner's own index paths, made again for a copy of the table that has only this index, since
// they may have lost to other paths. With no clauses of its own the copy gets no BitmapOr.
List* plain_scans(PlannerInfo* root, IndexOptInfo* index, bool for_joins) {
    RelOptInfo copy = *index->rel;
    copy.pathlist = copy.partial_pathlist = copy.baserestrictinfo = copy.ppilist = NIL;
    copy.consider_parallel = false;
    copy.indexlist = lappend(NIL, index);
    // The planner asks the index's own table, and not the copy, about joins by equality.
    const bool has_equijoins = index->rel->has_eclass_joins;
    if (!for_joins) {
        copy.joininfo = NIL;
        index->rel->has_eclass_joins = false;
    }
    create_index_paths(root, &copy);
    index->rel->has_eclass_joins = has_equijoins;

    List* scans = NIL;
    for (int i = 0; i < list_length(copy.pathlist); ++i) {
        IndexPath* const scan = index_scan_below(static_cast<Path*>(list_nth(copy.pathlist, i)));
        if (scan != nullptr && scan->indexorderbys == NIL &&
            (for_joins || scan->path.param_info == nullptr))
            scans = list_append_unique_ptr(scans, scan);
    }
    return scans;
}

// The plain clauses, and the translated ones that they do not already serve.
List* with_translated(List* plain, const List* translated) {
    List* all = list_copy(plain);
    for (int i = 0; i < list_length(translated); ++i) {
        auto* const clause = list_nth_node(IndexClause, translated, i);
        if (!is_redundant_with_indexclauses(clause->rinfo, plain))
            all = lappend(all, clause);
    }
    return all;
}

bool has_translated(const List* clauses) {
    return clauses != NIL && is_translated(llast_node(IndexClause, clauses));
}

// The columns that an index-only scan would have to give, or nothing if it cannot give them all.
std::optional<ColumnMask> needed_columns(const IndexOptInfo* index) {
    Bitmapset* attributes = nullptr;
    pull_varattnos(reinterpret_cast<Node*>(index->rel->reltarget->exprs), index->rel->relid,
                   &attributes);
    for (int i = 0; i < list_length(index->indrestrictinfo); ++i)
        pull_varattnos(
            reinterpret_cast<Node*>(list_nth_node(RestrictInfo, index->indrestrictinfo, i)->clause),
            index->rel->relid, &attributes);

    // The executor takes an expression from the index wherever it finds one.
    ColumnMask needed = 0;
    Bitmapset* given = nullptr;
    for (int column = 0; column < index->ncolumns; ++column) {
        const int attribute = index->indexkeys[column] - FirstLowInvalidHeapAttributeNumber;
        const bool is_plain = index->indexkeys[column] != 0;
        if (index->canreturn[column] && (!is_plain || bms_is_member(attribute, attributes)))
            needed |= ColumnMask{1} << column;
        if (index->canreturn[column] && is_plain)
            given = bms_add_member(given, attribute);
    }
    return enable_indexonlyscan && bms_is_subset(attributes, given) ? std::optional(needed)
                                                                    : std::nullopt;
}

// The index as one that returns only those columns, for the costs and for the plan.
IndexOptInfo* returning_only(const IndexOptInfo* index, ColumnMask needed) {
    IndexOptInfo* const copy = makeNode(IndexOptInfo);
    *copy = *index;
    copy->canreturn = static_cast<bool*>(palloc(index->ncolumns * sizeof(bool)));
    for (int column = 0; column < index->ncolumns; ++column)
        copy->canreturn[column] = (needed >> column & 1) != 0;
    copy->indextlist = static_cast<List*>(copyObjectImpl(index->indextlist));
    return copy;
}

ColumnMask returned_columns(const IndexOptInfo* index) {
    ColumnMask returned = 0;
    for (int column = 0; column < index->ncolumns; ++column)
        returned |= index->canreturn[column] ? ColumnMask{1} << column : 0;
    return returned;
}

// Whether a plain index-only scan would fetch rows for the sake of a column that nobody wants.
bool has_costly_extra(const IndexOptInfo* index, const Description& description,
                      ColumnMask needed) {
    const ColumnMask extra = returned_columns(index) & ~needed;
    for (int column = 0; column < index->ncolumns; ++column) {
        if ((extra >> column & 1) != 0 && description.inexact_share(column) > 0)
            return true;
    }
    return false;
}

// The planner's own rule: the fewest rows of any table that gives a parameter.
double loops_of(PlannerInfo* root, Relids outer) {
    double loops = 0;
    for (int id = -1; (id = bms_next_member(outer, id)) >= 0;) {
        const RelOptInfo* const rel =
            id < root->simple_rel_array_size ? root->simple_rel_array[id] : nullptr;
        if (rel != nullptr && rel->rows > 0 && (loops == 0 || rel->rows < loops))
            loops = rel->rows;
    }
    return std::max(1.0, loops);
}

IndexPath* make_scan(PlannerInfo* root, IndexOptInfo* index, List* clauses, bool index_only,
                     Relids outer, List* pathkeys = NIL) {
    return create_index_path(root, index, clauses, NIL, NIL, pathkeys, ForwardScanDirection,
                             index_only, outer, loops_of(root, outer), false);
}

// The child was planned as if each translated clause were an index condition without keys. It gets
// the originals to test an updated row by, and this node the translation.
Plan* make_plan(PlannerInfo* /*root*/, RelOptInfo* rel, CustomPath* path, List* target,
                List* /*clauses*/, List* children) {
    const IndexPath* const scan = linitial_node(IndexPath, path->custom_paths);
    auto* child = static_cast<Plan*>(linitial(children));
    if (IsA(child, Result))  // this node gets the same gate
        child = outerPlan(child);
    child->targetlist = static_cast<List*>(copyObjectImpl(target));
    List*& tested = IsA(child, IndexScan) ? castNode(IndexScan, child)->indexqualorig
                                          : castNode(IndexOnlyScan, child)->recheckqual;

    const Description description(scan->indexinfo);
    Translated all;
    for (int i = 0; i < list_length(scan->indexclauses); ++i) {
        const IndexClause* const clause = list_nth_node(IndexClause, scan->indexclauses, i);
        if (!is_translated(clause))
            continue;
        all.items = lappend(
            all.items, const_cast<Translated*>(
                           translate(scan->indexinfo, description, clause->rinfo->clause).tree));
        if (!clause->lossy)
            tested = lappend(tested, clause->rinfo->clause);
    }

    CustomScan* const plan = makeNode(CustomScan);
    List* terms = NIL;
    flatten(&all, terms, plan->custom_exprs);
    plan->scan.plan.targetlist = target;
    plan->scan.scanrelid = rel->relid;
    plan->custom_plans = lappend(NIL, child);
    plan->custom_private = OmegaScanPlan{terms, returned_columns(scan->indexinfo),
                                         OmegaScanPlan::read(path->custom_private).order}
                               .as_list();
    plan->methods = &kOmegaScanMethods;
    return &plan->scan.plan;
}

const CustomPathMethods kPathMethods = {kOmegaScanName, make_plan, nullptr};

Path* refined(IndexPath* scan, std::optional<SortKey> order = {}) {
    CustomPath* const path = makeNode(CustomPath);
    path->path = scan->path;
    NodeSetTag(path, T_CustomPath);
    path->path.pathtype = T_CustomScan;
    path->path.parallel_aware = false;
    path->custom_paths = lappend(NIL, scan);
    path->custom_private = OmegaScanPlan{NIL, kAllColumns, order}.as_list();
    path->methods = &kPathMethods;
    return &path->path;
}

void add_paths_of(PlannerInfo* root, IndexOptInfo* index) {
    const List* const translated = translated_clauses(index);
    const Description description(index);
    if (translated == NIL && !has_costly_extra(index, description, 0))
        return;
    const std::optional<ColumnMask> needed = needed_columns(index);
    const bool spares_fetches = needed && has_costly_extra(index, description, *needed);
    if (translated == NIL && !spares_fetches)
        return;

    IndexOptInfo* const scanned = needed ? returning_only(index, *needed) : index;
    const auto add = [&](List* plain, Relids outer) {
        List* const clauses = with_translated(plain, translated);
        if (spares_fetches || has_translated(clauses))
            add_path(index->rel,
                     refined(make_scan(root, scanned, clauses, needed.has_value(), outer)));
    };
    const List* const scans = plain_scans(root, index, true);
    bool all_for_joins = true;
    for (int i = 0; i < list_length(scans); ++i) {
        const IndexPath* const scan = list_nth_node(IndexPath, scans, i);
        add(scan->indexclauses, PATH_REQ_OUTER(&scan->path));
        all_for_joins &= scan->path.param_info != nullptr;
    }
    if (all_for_joins)
        add(NIL, nullptr);
}

// A plain scan of the index among the table's paths that leaves no clause to a filter.
const IndexPath* surviving_scan(const IndexOptInfo* index) {
    for (int i = 0; i < list_length(index->rel->pathlist); ++i) {
        const IndexPath* const scan =
            index_scan_below(static_cast<Path*>(list_nth(index->rel->pathlist, i)));
        if (scan != nullptr && scan->indexinfo == index && scan->path.param_info == nullptr &&
            scan->indexorderbys == NIL && leaves_no_filter(scan))
            return scan;
    }
    return nullptr;
}

// All that the index can serve without a parameter from a join.
List* served_clauses(PlannerInfo* root, IndexOptInfo* index) {
    const List* const scans = plain_scans(root, index, false);
    List* const plain = scans != NIL ? linitial_node(IndexPath, scans)->indexclauses : NIL;
    return with_translated(plain, translated_clauses(index));
}

}  // namespace

bool is_usable(const IndexOptInfo* index) {
    return is_ours(index) && !index->hypothetical && (index->indpred == NIL || index->predOK);
}

IndexPath* index_scan_below(Path* path) {
    if (IsA(path, ProjectionPath))
        path = castNode(ProjectionPath, path)->subpath;
    if (IsA(path, BitmapHeapPath))
        path = castNode(BitmapHeapPath, path)->bitmapqual;
    return IsA(path, IndexPath) ? castNode(IndexPath, path) : nullptr;
}

bool leaves_no_filter(const IndexPath* scan) {
    const List* const clauses = scan->indexinfo->indrestrictinfo;
    for (int i = 0; i < list_length(clauses); ++i) {
        if (!is_redundant_with_indexclauses(list_nth_node(RestrictInfo, clauses, i),
                                            scan->indexclauses))
            return false;
    }
    return true;
}

// An index scan that lost to another way of fetching rows may still be the best way to count them.
IndexPath* scan_for_leaves(PlannerInfo* root, IndexOptInfo* index) {
    IndexPath* scan = makeNode(IndexPath);
    if (const IndexPath* const found = surviving_scan(index)) {
        *scan = *found;
    } else {
        scan = make_scan(root, index, served_clauses(root, index), false, nullptr);
    }
    scan->path.total_cost = std::max(scan->path.startup_cost, cost_of_leaves(root, scan));
    scan->path.pathtype = T_IndexScan;
    scan->path.pathtarget = create_empty_pathtarget();
    return scan;
}

IndexPath* scan_in_order(PlannerInfo* root, IndexOptInfo* index, PathKey* order) {
    const IndexPath* const found = surviving_scan(index);
    const std::optional<ColumnMask> needed = needed_columns(index);
    return make_scan(root, needed ? returning_only(index, *needed) : index,
                     found != nullptr ? found->indexclauses : served_clauses(root, index),
                     needed.has_value(), nullptr, lappend(NIL, order));
}

Path* executable(IndexPath* scan, const SortKey& order) {
    return refined(scan, order);
}

Path* executable(IndexPath* scan) {
    return has_translated(scan->indexclauses) ? refined(scan) : &scan->path;
}

void add_refined_paths(PlannerInfo* root, RelOptInfo* table) {
    if (!enable_indexscan || !bms_is_empty(table->lateral_relids) || IS_DUMMY_REL(table))
        return;
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        auto* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        if (is_usable(index))
            add_paths_of(root, index);
    }
}

}  // namespace omega::pg
