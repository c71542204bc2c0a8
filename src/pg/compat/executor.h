// Differences between versions in access methods, scans and sorts.
#pragma once

#include <new>

#include "pg/postgres_api.h"

extern "C" {
#include "access/amapi.h"
#include "access/genam.h"
#include "access/relscan.h"
#include "access/tableam.h"
#include "commands/explain.h"
#include "executor/executor.h"
#include "nodes/execnodes.h"
#include "pgstat.h"
#include "utils/tuplesort.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
}

namespace omega::pg::compat {

// Whether sum(bigint), avg(bigint) and the variances of smaller integers serialise their sums as
// integers of 128 bits. Before 19 those are numerics.
inline constexpr bool kSerialisesWideIntegers = PG_VERSION_NUM >= 190000;

inline IndexFetchTableData* begin_fetches(Relation table) {
#if PG_VERSION_NUM >= 190000
    return table_index_fetch_begin(table, SO_NONE);
#else
    return table_index_fetch_begin(table);
#endif
}

inline TableScanDesc begin_parallel_scan(Relation table, ParallelTableScanDesc shared) {
#if PG_VERSION_NUM >= 190000
    return table_beginscan_parallel(table, shared, SO_NONE);
#else
    return table_beginscan_parallel(table, shared);
#endif
}

// What a handler returns, given a routine that lasts as long as the process. Before 19, the caller
// frees the result.
inline Datum handler_result(const IndexAmRoutine& routine) {
#if PG_VERSION_NUM >= 190000
    return PointerGetDatum(&routine);
#else
    return PointerGetDatum(new (palloc(sizeof(IndexAmRoutine))) IndexAmRoutine(routine));
#endif
}

// For a descriptor that was made by hand, once it has all its columns.
inline void finish_descriptor([[maybe_unused]] TupleDesc descriptor) {
#if PG_VERSION_NUM >= 190000
    TupleDescFinalize(descriptor);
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

// Begins a scan as the node itself would. `instrument` is the node's field of that name.
#if PG_VERSION_NUM >= 190000
inline IndexScanDesc begin_scan(ScanState& node, Relation index,
                                IndexScanInstrumentation* instrument, int keys, int orders) {
    return index_beginscan(node.ss_currentRelation, index, node.ps.state->es_snapshot, instrument,
                           keys, orders,
                           ScanRelIsReadOnly(&node) ? SO_HINT_REL_READ_ONLY : SO_NONE);
}
#elif PG_VERSION_NUM >= 180000
inline IndexScanDesc begin_scan(ScanState& node, Relation index,
                                IndexScanInstrumentation& instrument, int keys, int orders) {
    return index_beginscan(node.ss_currentRelation, index, node.ps.state->es_snapshot, &instrument,
                           keys, orders);
}
#else
inline IndexScanDesc begin_scan(ScanState& node, Relation index, int keys, int orders) {
    return index_beginscan(node.ss_currentRelation, index, node.ps.state->es_snapshot, keys,
                           orders);
}
#endif

inline IndexScanDesc begin_scan_of(IndexScanState* node) {
    return begin_scan(node->ss, node->iss_RelationDesc,
#if PG_VERSION_NUM >= 180000
                      node->iss_Instrument,
#endif
                      node->iss_NumScanKeys, node->iss_NumOrderByKeys);
}

inline IndexScanDesc begin_scan_of(IndexOnlyScanState* node) {
    return begin_scan(node->ss, node->ioss_RelationDesc,
#if PG_VERSION_NUM >= 180000
                      node->ioss_Instrument,
#endif
                      node->ioss_NumScanKeys, 0);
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

// For a node that was started and never stopped, so that it can be started again.
inline void reset_clock(PlanState* node) {
#if PG_VERSION_NUM >= 190000
    INSTR_TIME_SET_ZERO(node->instrument->instr.starttime);
#else
    INSTR_TIME_SET_ZERO(node->instrument->starttime);
#endif
}

}  // namespace omega::pg::compat
