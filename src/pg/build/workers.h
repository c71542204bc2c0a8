// The participants of a parallel load, as PostgreSQL's leader and parallel workers.
#pragma once

#include "pg/build/temp_file.h"

extern "C" {
#include "port/atomics.h"
#include "storage/barrier.h"
#include "storage/sharedfileset.h"
}

namespace omega::pg {

// In dynamic shared memory.
struct SharedWorkers {
    // The leader calls these before and after it launches the workers.
    void plan(int participants, dsm_segment* segment) RAISES;
    void settle(int participants) RAISES;

    int planned;
    int size;
    Barrier barrier;
    SharedFileSet files;
    pg_atomic_uint32 next_claim;
    // For progress reports.
    pg_atomic_uint64 entries_scanned;
    pg_atomic_uint64 entries_written;
};

class ParallelWorkers final : public Workers {
public:
    ParallelWorkers(SharedWorkers& shared, Relation index) : shared_(shared), index_(index) {}

    SharedWorkers& shared() { return shared_; }

    int participant() const override;
    int size() const override { return shared_.size; }
    void wait_at_barrier() override;
    int claim() override;
    std::unique_ptr<SharedFile> create_file(FileName name) override;
    std::unique_ptr<SharedFile> open_file(FileName name) override;
    Block reserve_blocks(Block count) override;

private:
    SharedWorkers& shared_;
    Relation index_;
};

}  // namespace omega::pg
