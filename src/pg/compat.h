// Every difference between PostgreSQL 15, 16, 17 and 18 that this extension meets.
#pragma once

#include <array>
#include <new>
#include <optional>
#include <span>
#include <utility>

#include "pg/postgres_api.h"

extern "C" {
#include "access/amapi.h"
#include "access/genam.h"
#include "access/relscan.h"
#include "access/xlog.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type_d.h"
#include "commands/explain.h"
#include "commands/vacuum.h"
#include "executor/executor.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "nodes/execnodes.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/paths.h"
#include "pgstat.h"
#include "rewrite/rewriteManip.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/datetime.h"
#include "utils/guc.h"
#include "utils/selfuncs.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif
#if PG_VERSION_NUM >= 170000
#include "storage/read_stream.h"
#endif
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
}

#if PG_VERSION_NUM < 150000
#error "omega_am needs PostgreSQL 15 or later"
#endif

namespace omega::pg::compat {

// Whether the planner takes an extension's operator family for a boolean one.
inline constexpr bool kRecognisesBoolFamilies = PG_VERSION_NUM >= 160000;

// Whether a setting such as enable_seqscan forbids the path. Before 18, its cost says so.
inline bool is_disabled([[maybe_unused]] const Path* path) {
#if PG_VERSION_NUM >= 180000
    return path->disabled_nodes > 0;
#else
    return false;
#endif
}

// For a path that has `child` below it.
inline void add_disabled_nodes([[maybe_unused]] Path& path, [[maybe_unused]] const Path* child) {
#if PG_VERSION_NUM >= 180000
    path.disabled_nodes += child->disabled_nodes;
#endif
}

// For a path that stands for `other`, and may have counted its nodes already.
inline void set_disabled_nodes_of([[maybe_unused]] Path& path, [[maybe_unused]] const Path* other) {
#if PG_VERSION_NUM >= 180000
    path.disabled_nodes = other->disabled_nodes;
#endif
}

inline Page page_of(Buffer buffer) {
    using ::Block;  // in 15 this is a macro, which would find the core's Block
    return BufferGetPage(buffer);
}

inline auto file_of(Relation relation) {
#if PG_VERSION_NUM >= 160000
    return relation->rd_locator;
#else
    return relation->rd_node;
#endif
}

inline Oid file_number_of(Relation relation) {
#if PG_VERSION_NUM >= 160000
    return relation->rd_locator.relNumber;
#else
    return relation->rd_node.relNode;
#endif
}

// A new block of zeros, locked exclusively before anyone else can learn of it.
inline Buffer extend_locked(Relation index, ForkNumber fork) {
#if PG_VERSION_NUM >= 160000
    BufferManagerRelation relation{};
    relation.rel = index;
    return ExtendBufferedRel(relation, fork, nullptr, EB_LOCK_FIRST);
#else
    const bool shared = !RELATION_IS_LOCAL(index);
    if (shared)
        LockRelationForExtension(index, ExclusiveLock);
    const Buffer buffer = ReadBufferExtended(index, fork, P_NEW, RBM_ZERO_AND_LOCK, nullptr);
    if (shared)
        UnlockRelationForExtension(index, ExclusiveLock);
    return buffer;
#endif
}

// The length of the file. No block in it is one that extend_locked() has yet to lock.
inline BlockNumber settled_length(Relation index, ForkNumber fork) {
    const bool shared = !RELATION_IS_LOCAL(index) && !RecoveryInProgress();
    if (shared)
        LockRelationForExtension(index, ShareLock);
    const BlockNumber length = RelationGetNumberOfBlocksInFork(index, fork);
    if (shared)
        UnlockRelationForExtension(index, ShareLock);
    return length;
}

// Brings blocks into shared buffers, each run of them in one read. Before 17 it leaves them to be
// read one by one. No pin outlasts the call.
inline void read_together([[maybe_unused]] Relation index,
                          [[maybe_unused]] std::span<const BlockNumber> blocks,
                          [[maybe_unused]] BufferAccessStrategy strategy) {
#if PG_VERSION_NUM >= 170000
    if (blocks.size() < 2)
        return;
    const auto next_block = [](ReadStream* /*stream*/, void* context, void* /*per_buffer*/) {
        auto& left = *static_cast<std::span<const BlockNumber>*>(context);
        return left.empty() ? InvalidBlockNumber : std::exchange(left, left.subspan(1)).front();
    };
    ReadStream* const stream = read_stream_begin_relation(READ_STREAM_FULL, strategy, index,
                                                          MAIN_FORKNUM, next_block, &blocks, 0);
    for (Buffer buffer; BufferIsValid(buffer = read_stream_next_buffer(stream, nullptr));)
        ReleaseBuffer(buffer);
    read_stream_end(stream);
#endif
}

inline void test_for_old_snapshot([[maybe_unused]] Snapshot snapshot,
                                  [[maybe_unused]] Relation index, [[maybe_unused]] Buffer buffer) {
#if PG_VERSION_NUM < 170000
    TestForOldSnapshot(snapshot, index, page_of(buffer));
#endif
}

inline void vacuum_delay([[maybe_unused]] bool analyzing) {
#if PG_VERSION_NUM >= 180000
    vacuum_delay_point(analyzing);
#else
    vacuum_delay_point();
#endif
}

inline void* parallel_scan_state(IndexScanDesc scan) {
#if PG_VERSION_NUM >= 180000
    return reinterpret_cast<char*>(scan->parallel_scan) + scan->parallel_scan->ps_offset_am;
#else
    return reinterpret_cast<char*>(scan->parallel_scan) + scan->parallel_scan->ps_offset;
#endif
}

// Before 17, PostgreSQL asks for workers only when it builds a B-tree.
inline void allow_parallel_build([[maybe_unused]] IndexAmRoutine* routine,
                                 [[maybe_unused]] bool allowed) {
#if PG_VERSION_NUM >= 170000
    routine->amcanbuildparallel = allowed;
#endif
}

inline void count_search(IndexScanDesc scan) {
    pgstat_count_index_scan(scan->indexRelation);
#if PG_VERSION_NUM >= 180000
    if (scan->instrument != nullptr)
        scan->instrument->nsearches++;
#endif
}

// What ReadBuffer() counts for a shared buffer that it finds, and ReadRecentBuffer() does not.
inline void count_buffer_hit(Relation relation) {
    pgstat_count_buffer_read(relation);
    pgstat_count_buffer_hit(relation);
#if PG_VERSION_NUM >= 180000
    pgstat_count_io_op(IOOBJECT_RELATION, IOCONTEXT_NORMAL, IOOP_HIT, 1, 0);
#elif PG_VERSION_NUM >= 160000
    pgstat_count_io_op(IOOBJECT_RELATION, IOCONTEXT_NORMAL, IOOP_HIT);
#endif
}

inline IndexScanDesc begin_scan_of(IndexScanState* node) {
    return index_beginscan(node->ss.ss_currentRelation, node->iss_RelationDesc,
                           node->ss.ps.state->es_snapshot,
#if PG_VERSION_NUM >= 180000
                           &node->iss_Instrument,
#endif
                           node->iss_NumScanKeys, node->iss_NumOrderByKeys);
}

inline IndexScanDesc begin_scan_of(IndexOnlyScanState* node) {
    return index_beginscan(node->ss.ss_currentRelation, node->ioss_RelationDesc,
                           node->ss.ps.state->es_snapshot,
#if PG_VERSION_NUM >= 180000
                           &node->ioss_Instrument,
#endif
                           node->ioss_NumScanKeys, 0);
}

inline double array_length([[maybe_unused]] PlannerInfo* root, Node* array) {
#if PG_VERSION_NUM >= 170000
    return estimate_array_length(root, array);
#else
    return estimate_array_length(array);
#endif
}

inline bool any_subexpression(Node* node, bool (*test)(Node*, void*), void* context = nullptr) {
#if PG_VERSION_NUM >= 160000
    return expression_tree_walker(node, test, context);
#else
    return expression_tree_walker(
        node, reinterpret_cast<bool (*)()>(reinterpret_cast<void (*)()>(test)), context);
#endif
}

inline Node* mutate_subexpressions(Node* node, Node* (*mutate)(Node*, void*), void* context) {
#if PG_VERSION_NUM >= 160000
    return expression_tree_mutator(node, mutate, context);
#else
    return expression_tree_mutator(
        node, reinterpret_cast<Node* (*)()>(reinterpret_cast<void (*)()>(mutate)), context);
#endif
}

// From 16 on, less the keys that the query's conditions make redundant.
inline List* group_clause(const PlannerInfo* root) {
#if PG_VERSION_NUM >= 160000
    return root->processed_groupClause;
#else
    return root->parse->groupClause;
#endif
}

// The order that brings each group's rows together. From 16 on, the planner's own goes on to the
// arguments of an aggregate with DISTINCT or ORDER BY.
inline List* order_of_groups(const PlannerInfo* root) {
#if PG_VERSION_NUM >= 160000
    return list_copy_head(root->group_pathkeys, root->num_groupby_pathkeys);
#else
    return root->group_pathkeys;
#endif
}

// From 18 on, a Var is marked if a grouping set may have made it NULL.
inline Node* below_grouping_sets([[maybe_unused]] const PlannerInfo* root, Node* expression) {
#if PG_VERSION_NUM >= 180000
    if (root->group_rtindex > 0)
        return remove_nulling_relids(
            expression, bms_make_singleton(static_cast<int>(root->group_rtindex)), nullptr);
#endif
    return expression;
}

// A condition of an outer query that the planner has handed to a window function, as in
// "row_number() OVER (…) <= 3". The window gives no row that fails it.
struct RunCondition {
    Oid op;
    Expr* bound;
};

// The first, if it has any. Before 17 the window has those of all its functions.
inline std::optional<RunCondition> run_condition([[maybe_unused]] const WindowClause* window,
                                                 const WindowFunc* function) {
#if PG_VERSION_NUM >= 170000
    if (function->runCondition != NIL) {
        const auto* const first = linitial_node(WindowFuncRunCondition, function->runCondition);
        return RunCondition{first->opno, first->arg};
    }
#else
    for (int i = 0; i < list_length(window->runCondition); ++i) {
        const auto* const each = list_nth_node(OpExpr, window->runCondition, i);
        for (const int side : {0, 1}) {
            if (equal(list_nth(each->args, side), function))
                return RunCondition{each->opno, static_cast<Expr*>(list_nth(each->args, 1 - side))};
        }
    }
#endif
    return std::nullopt;
}

inline List* distinct_clause(const PlannerInfo* root) {
#if PG_VERSION_NUM >= 160000
    return root->processed_distinctClause;
#else
    return root->parse->distinctClause;
#endif
}

// From 16 on, a Var is marked with the outer joins that may have made it NULL. A table's own scan
// knows only unmarked ones.
inline Node* below_outer_joins([[maybe_unused]] const PlannerInfo* root, Node* expression) {
#if PG_VERSION_NUM >= 160000
    if (!bms_is_empty(root->outer_join_rels))
        return remove_nulling_relids(expression, root->outer_join_rels, nullptr);
#endif
    return expression;
}

inline bool is_descending(const PathKey* key) {
#if PG_VERSION_NUM >= 180000
    return key->pk_cmptype == COMPARE_GT;
#else
    return key->pk_strategy == BTGreaterStrategyNumber;
#endif
}

// The expressions of a class that a row of just this table gives a value to. An order by sum(x) or
// by rank() OVER (ORDER BY x) names only that table too.
inline List* expressions_over(EquivalenceClass* equal, const RelOptInfo* table) {
    List* found = NIL;
    const auto add = [&](const EquivalenceMember* member) {
        auto* const expression = reinterpret_cast<Node*>(member->em_expr);
        if (bms_equal(member->em_relids, table->relids) && !contain_agg_clause(expression) &&
            !contain_window_function(expression) && !expression_returns_set(expression))
            found = lappend(found, member->em_expr);
    };
#if PG_VERSION_NUM >= 180000
    EquivalenceMemberIterator members;
    setup_eclass_member_iterator(&members, equal, table->relids);
    while (const EquivalenceMember* const member = eclass_member_iterator_next(&members))
        add(member);
#else
    for (int i = 0; i < list_length(equal->ec_members); ++i)
        add(list_nth_node(EquivalenceMember, equal->ec_members, i));
#endif
    return found;
}

// Before 16 a column has the same Var above an outer join that can make it NULL as below.
inline bool is_above_outer_join([[maybe_unused]] const EquivalenceMember* member) {
#if PG_VERSION_NUM >= 160000
    return false;
#else
    return !bms_is_empty(member->em_nullable_relids);
#endif
}

// From 18 on, a NOT NULL constraint can be NOT VALID. Columns count from zero.
inline bool is_validly_not_null(TupleDesc table, int column) {
#if PG_VERSION_NUM >= 180000
    return TupleDescCompactAttr(table, column)->attnullability == ATTNULLABLE_VALID;
#else
    return TupleDescAttr(table, column)->attnotnull;
#endif
}

inline void take_range_table(Query* query, const ParseState* state) {
    query->rtable = state->p_rtable;
#if PG_VERSION_NUM >= 160000
    query->rteperminfos = state->p_rteperminfos;
#endif
}

// Raises the error that starting the plan would.
inline void check_rights_to_tables(const PlannedStmt* plan) {
#if PG_VERSION_NUM >= 160000
    ExecCheckPermissions(plan->rtable, plan->permInfos, true);
#else
    ExecCheckRTPerms(plan->rtable, true);
#endif
}

// The columns that a plan sets in one table, less FirstLowInvalidHeapAttributeNumber.
inline Bitmapset* updated_columns(const PlannedStmt* plan, Oid table) {
#if PG_VERSION_NUM >= 160000
    using Use = RTEPermissionInfo;
    const List* const uses = plan->permInfos;
#else
    using Use = RangeTblEntry;
    const List* const uses = plan->rtable;
#endif
    Bitmapset* columns = nullptr;
    for (int i = 0; i < list_length(uses); ++i) {
        if (const auto* const use = static_cast<Use*>(list_nth(uses, i)); use->relid == table)
            columns = bms_add_members(columns, use->updatedCols);
    }
    return columns;
}

// Numbered in the same way. From 16 on, the columns of a BRIN index are not among them.
inline Bitmapset* columns_that_end_hot_updates(Relation table) {
#if PG_VERSION_NUM >= 160000
    return RelationGetIndexAttrBitmap(table, INDEX_ATTR_BITMAP_HOT_BLOCKING);
#else
    return RelationGetIndexAttrBitmap(table, INDEX_ATTR_BITMAP_ALL);
#endif
}

// Whether the current user could SET ROLE to it.
inline bool may_become(Oid role) {
#if PG_VERSION_NUM >= 160000
    return member_can_set_role(GetUserId(), role);
#else
    return is_member_of_role(GetUserId(), role);
#endif
}

inline bool owns(Oid relation) {
#if PG_VERSION_NUM >= 160000
    return object_ownercheck(RelationRelationId, relation, GetUserId());
#else
    return pg_class_ownercheck(relation, GetUserId());
#endif
}

inline AclResult right_to_execute(Oid function, Oid role) RAISES {
#if PG_VERSION_NUM >= 160000
    return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE);
#else
    return pg_proc_aclcheck(function, role, ACL_EXECUTE);
#endif
}

// Until the current GUC nesting level ends.
inline void restrict_search_path() {
#if PG_VERSION_NUM >= 170000
    RestrictSearchPath();
#endif
}

// TZ, DTZ or DYNTZ, or else UNKNOWN_FIELD. The word must be in lower case.
inline int kind_of_zone_abbreviation(char* word) RAISES {
    int offset = 0;
    pg_tz* zone = nullptr;
#if PG_VERSION_NUM >= 160000
    int kind = UNKNOWN_FIELD;
    DateTimeErrorExtra error{};
    return DecodeTimezoneAbbrev(0, word, &kind, &offset, &zone, &error) == 0 ? kind : DYNTZ;
#else
    return DecodeTimezoneAbbrev(0, word, &offset, &zone);
#endif
}

// The partial state of sum() or avg() after so many intervals. From 17 on it is private to
// timestamp.c, and counts the infinite ones apart. Only a single interval may be infinite here.
inline NullableDatum partial_state_of_intervals([[maybe_unused]] bool is_average, int64 count,
                                                const Interval& sum) RAISES {
#if PG_VERSION_NUM >= 170000
    if (count == 0)
        return {0, true};
    const bool is_finite = !INTERVAL_NOT_FINITE(&sum);
    StringInfoData bytes;
    pq_begintypsend(&bytes);
    pq_sendint64(&bytes, is_finite ? count : 0);
    pq_sendint64(&bytes, is_finite ? sum.time : 0);
    pq_sendint32(&bytes, is_finite ? sum.day : 0);
    pq_sendint32(&bytes, is_finite ? sum.month : 0);
    pq_sendint64(&bytes, INTERVAL_IS_NOEND(&sum) ? 1 : 0);
    pq_sendint64(&bytes, INTERVAL_IS_NOBEGIN(&sum) ? 1 : 0);
    return {PointerGetDatum(pq_endtypsend(&bytes)), false};
#else
    if (!is_average)
        return {PointerGetDatum(new (palloc(sizeof(Interval))) Interval(sum)), count == 0};
    const Interval counter{.time = count, .day = 0, .month = 0};
    std::array elements{PointerGetDatum(&sum), PointerGetDatum(&counter)};
    return {PointerGetDatum(construct_array(elements.data(), 2, INTERVALOID, sizeof(Interval),
                                            false, TYPALIGN_DOUBLE)),
            false};
#endif
}

// For a sort of values that are passed by value.
inline bool next_sorted(Tuplesortstate* sort, Datum* value) {
    bool null = false;
#if PG_VERSION_NUM >= 160000
    return tuplesort_getdatum(sort, true, false, value, &null, nullptr);
#else
    return tuplesort_getdatum(sort, true, value, &null, nullptr);
#endif
}

}  // namespace omega::pg::compat
