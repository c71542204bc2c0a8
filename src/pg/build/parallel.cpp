#include "pg/build/parallel.h"

#include "pg/types/support.h"

extern "C" {
#include "access/genam.h"
#include "access/parallel.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_proc.h"
#include "executor/instrument.h"
#include "pgstat.h"
#include "tcop/tcopprot.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#pragma GCC visibility push(default)
void omega_am_build_worker(dsm_segment* segment, shm_toc* contents);
#pragma GCC visibility pop
}

namespace omega::pg {
namespace {

// The pieces of shared memory.
enum Key : std::uint8_t { kTask, kTableScan, kOutcomes, kQueryText, kKeys };

struct Task {
    Oid heap;
    Oid index;
    bool concurrent;
    SharedWorkers workers;
};

// One for each worker.
struct Outcome {
    IndexBuildResult counts;
    bool broken_hot_chain;
    BufferUsage buffers;
    WalUsage wal;
};

template <typename T>
T* piece(shm_toc* contents, Key key) {
    return static_cast<T*>(shm_toc_lookup(contents, key, false));
}

// PostgreSQL has looked at the index's expressions and predicate, but knows nothing of these.
bool code_functions_are_safe(Relation index) RAISES {
    for (AttrNumber column = 1; column <= IndexRelationGetNumberOfKeyAttributes(index); ++column) {
        const Oid function = index_getprocid(index, column, kCodeFunction);
        if (OidIsValid(function) && func_parallel(function) != PROPARALLEL_SAFE)
            return false;
    }
    return true;
}

// Gives the number of workers that were launched.
int launch(ParallelContext* context, Relation heap, Relation index, Snapshot snapshot) RAISES {
    const char* const query = debug_query_string != nullptr ? debug_query_string : "";
    const std::array<Size, kKeys> sizes = {sizeof(Task),
                                           table_parallelscan_estimate(heap, snapshot),
                                           context->nworkers * sizeof(Outcome), strlen(query) + 1};
    for (const Size size : sizes)
        shm_toc_estimate_chunk(&context->estimator, size);
    shm_toc_estimate_keys(&context->estimator, kKeys);
    InitializeParallelDSM(context);
    if (context->seg == nullptr)
        return 0;
    for (int key = 0; key < kKeys; ++key)
        shm_toc_insert(context->toc, key, shm_toc_allocate(context->toc, sizes[key]));

    Task& task = *piece<Task>(context->toc, kTask);
    task.heap = RelationGetRelid(heap);
    task.index = RelationGetRelid(index);
    task.concurrent = snapshot != SnapshotAny;
    task.workers.plan(1 + context->nworkers, context->seg);
    auto* const scan = piece<ParallelTableScanDescData>(context->toc, kTableScan);
    table_parallelscan_initialize(heap, scan, snapshot);
    scan->phs_syncscan = false;
    strlcpy(piece<char>(context->toc, kQueryText), query, sizes[kQueryText]);

    LaunchParallelWorkers(context);
    task.workers.settle(1 + context->nworkers_launched);
    // Raises an error if one failed to start, for which the others would wait for ever.
    WaitForParallelWorkersToAttach(context);
    return context->nworkers_launched;
}

IndexBuildResult take_part(Relation heap, Relation index, IndexInfo* info,
                           shm_toc* contents) RAISES {
    return load_share(heap, index, info, piece<Task>(contents, kTask)->workers,
                      piece<ParallelTableScanDescData>(contents, kTableScan));
}

IndexBuildResult lead(ParallelContext* context, Relation heap, Relation index,
                      IndexInfo* info) RAISES {
    IndexBuildResult counts = take_part(heap, index, info, context->toc);
    WaitForParallelWorkersToFinish(context);
    for (Outcome& outcome :
         std::span(piece<Outcome>(context->toc, kOutcomes), context->nworkers_launched)) {
        counts.heap_tuples += outcome.counts.heap_tuples;
        counts.index_tuples += outcome.counts.index_tuples;
        info->ii_BrokenHotChain |= outcome.broken_hot_chain;
        InstrAccumParallelQuery(&outcome.buffers, &outcome.wal);
    }
    for (const int parameter : {PROGRESS_CREATEIDX_TUPLES_TOTAL, PROGRESS_CREATEIDX_TUPLES_DONE})
        pgstat_progress_update_param(parameter, static_cast<int64>(counts.index_tuples));
    return counts;
}

void work(dsm_segment* segment, shm_toc* contents) RAISES {
    debug_query_string = piece<char>(contents, kQueryText);
    pgstat_report_activity(STATE_RUNNING, debug_query_string);

    // The locks that the leader holds already, and so shares with its workers.
    Task& task = *piece<Task>(contents, kTask);
    const LOCKMODE heap_lock = task.concurrent ? ShareUpdateExclusiveLock : ShareLock;
    const LOCKMODE index_lock = task.concurrent ? RowExclusiveLock : AccessExclusiveLock;
    Relation heap = table_open(task.heap, heap_lock);
    Relation index = index_open(task.index, index_lock);
    IndexInfo* const info = BuildIndexInfo(index);
    info->ii_Concurrent = task.concurrent;
    SharedFileSetAttach(&task.workers.files, segment);

    Outcome& outcome = piece<Outcome>(contents, kOutcomes)[ParallelWorkerNumber];
    InstrStartParallelQuery();
    outcome.counts = take_part(heap, index, info, contents);
    outcome.broken_hot_chain = info->ii_BrokenHotChain;
    InstrEndParallelQuery(&outcome.buffers, &outcome.wal);

    index_close(index, index_lock);
    table_close(heap, heap_lock);
}

}  // namespace

std::optional<IndexBuildResult> load_in_parallel(Relation heap, Relation index,
                                                 IndexInfo* info) RAISES {
    if (info->ii_ParallelWorkers == 0 || !code_functions_are_safe(index))
        return std::nullopt;

    // An ordinary build sees every row version, and works out itself which to index.
    Snapshot snapshot = SnapshotAny;
    if (info->ii_Concurrent)
        snapshot = RegisterSnapshot(GetTransactionSnapshot());
    EnterParallelMode();
    ParallelContext* const context =
        CreateParallelContext("omega_am", "omega_am_build_worker", info->ii_ParallelWorkers);

    const int workers = launch(context, heap, index, snapshot);
    ereport(DEBUG1, (errmsg_internal("launched %d of %d workers to build index \"%s\"", workers,
                                     info->ii_ParallelWorkers, RelationGetRelationName(index))));
    std::optional<IndexBuildResult> counts;
    if (workers > 0)
        counts = lead(context, heap, index, info);

    DestroyParallelContext(context);
    ExitParallelMode();
    if (info->ii_Concurrent)
        UnregisterSnapshot(snapshot);
    return counts;
}

}  // namespace omega::pg

void omega_am_build_worker(dsm_segment* segment, shm_toc* contents) {
    omega::pg::work(segment, contents);
}
