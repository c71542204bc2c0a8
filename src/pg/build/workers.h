// The core's Crew, as a leader and its parallel workers.
#pragma once

#include "pg/build/temp_file.h"

extern "C" {
#include "port/atomics.h"
#include "storage/barrier.h"
#include "storage/sharedfileset.h"
}

namespace omega::pg {

// In dynamic shared memory. Its functions raise errors as PostgreSQL does.
struct SharedCrew {
    // The leader calls these before and after it launches the workers.
    void plan(int members, dsm_segment* segment);
    void settle(int members);

    int planned;
    int size;
    Barrier barrier;
    SharedFileSet files;
    pg_atomic_uint32 next_claim;
    // For progress reports.
    pg_atomic_uint64 entries_scanned;
    pg_atomic_uint64 entries_written;
};

class WorkerCrew final : public Crew {
public:
    WorkerCrew(SharedCrew& shared, Relation index) : shared_(shared), index_(index) {}

    SharedCrew& shared() { return shared_; }

    int member() const override;
    int size() const override { return shared_.size; }
    void meet() override;
    int claim() override;
    std::unique_ptr<SharedFile> create_file(FileName name) override;
    std::unique_ptr<SharedFile> open_file(FileName name) override;
    Block reserve_blocks(Block count) override;

private:
    SharedCrew& shared_;
    Relation index_;
};

}  // namespace omega::pg
