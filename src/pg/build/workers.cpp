#include "pg/build/workers.h"

#include "pg/boundary.h"

extern "C" {
#include "access/parallel.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/wait_event.h"
}

namespace omega::pg {

// The leader attaches to the barrier for everybody, so that nobody can pass it ahead of a worker
// that is slow to start.
void SharedWorkers::plan(int participants, dsm_segment* segment) RAISES {
    planned = size = participants;
    BarrierInit(&barrier, 0);
    for (int participant = 0; participant < participants; ++participant)
        BarrierAttach(&barrier);
    SharedFileSetInit(&files, segment);
    pg_atomic_init_u32(&next_claim, 0);
    pg_atomic_init_u64(&entries_scanned, 0);
    pg_atomic_init_u64(&entries_written, 0);
}

void SharedWorkers::settle(int participants) RAISES {
    Assert(participants >= 1 && participants <= planned);
    for (; size > participants; --size)
        BarrierDetach(&barrier);
}

// The workers that get launched are those with the lowest numbers.
int ParallelWorkers::participant() const {
    return IsParallelWorker() ? ParallelWorkerNumber + 1 : kLeader;
}

// The wait ends on an interrupt, which is also how a worker's error reaches the leader.
void ParallelWorkers::wait_at_barrier() {
    pg_call([&] { BarrierArriveAndWait(&shared_.barrier, WAIT_EVENT_PARALLEL_CREATE_INDEX_SCAN); });
}

int ParallelWorkers::claim() {
    return static_cast<int>(pg_atomic_fetch_add_u32(&shared_.next_claim, 1));
}

std::unique_ptr<SharedFile> ParallelWorkers::create_file(FileName name) {
    return create_shared_file(&shared_.files.fs, name);
}

std::unique_ptr<SharedFile> ParallelWorkers::open_file(FileName name) {
    return open_shared_file(&shared_.files.fs, name);
}

// Unlike other locks, this one conflicts between a leader and its workers.
Block ParallelWorkers::reserve_blocks(Block count) {
    return pg_call([&] {
        LockRelationForExtension(index_, ExclusiveLock);
        const BlockNumber first = RelationGetNumberOfBlocks(index_);
        for (Block added = 0; added < count; ++added)
            ReleaseBuffer(ReadBuffer(index_, P_NEW));
        UnlockRelationForExtension(index_, ExclusiveLock);
        return first;
    });
}

}  // namespace omega::pg
