#include "pg/build/load.h"

#include "pg/compat.h"
#include "pg/open_index.h"
#include "pg/row_encoder.h"

extern "C" {
#include "access/parallel.h"
#include "miscadmin.h"
#include "optimizer/plancat.h"
#include "pgstat.h"
}

namespace omega::pg {
namespace {

double estimated_rows(Relation heap) {
    BlockNumber pages = 0;
    double rows = 0;
    double all_visible = 0;
    pg_call([&] { estimate_rel_size(heap, nullptr, &pages, &rows, &all_visible); });
    return rows;
}

// Does nothing in a worker, which has no command in progress.
void report(int parameter, std::uint64_t value) {
    pgstat_progress_update_param(parameter, static_cast<int64>(value));
}

class Load final : public LoadHost {
public:
    Load(Relation index, ForkNumber fork, double expected_rows, ParallelWorkers* workers = nullptr)
        : index_(index, {.task = PagerUse::Task::Build, .fork = fork}),
          workers_(workers != nullptr ? &workers->shared() : nullptr),
          expected_rows_(expected_rows),
          encode_(index_.schema()),
          loader_(workers != nullptr ? open_parallel_loader(dynamic_cast<Tree&>(index_.structure()),
                                                            *this, *workers)
                                     : index_.structure().open_loader(*this)) {}

    std::size_t memory_bytes() const override {
        return std::size_t{1024} * maintenance_work_mem / shares();
    }
    std::size_t expected_entries() const override {
        return static_cast<std::size_t>(1.1 * expected_rows_) / shares();
    }
    std::unique_ptr<TempFile> create_file() override { return create_private_file(); }

    void report_written(std::uint64_t entries) override {
        if (workers_ != nullptr) {
            const auto more = static_cast<int64>(entries - std::exchange(written_, entries));
            entries = pg_atomic_add_fetch_u64(&workers_->entries_written, more);
            report(PROGRESS_CREATEIDX_TUPLES_TOTAL, pg_atomic_read_u64(&workers_->entries_scanned));
        }
        report(PROGRESS_CREATEIDX_TUPLES_DONE, entries);
    }

    IndexBuildResult load(Relation heap, IndexInfo* info, ParallelTableScanDesc shared = nullptr) {
        report_phase(BuildPhase::Scanning);
        // A scan that began mid-table would leave the entries out of heap order. A shared scan must
        // be allowed to, but has been set up not to.
        const double rows = pg_call([&] {
            TableScanDesc scan =
                shared != nullptr ? compat::begin_parallel_scan(heap, shared) : nullptr;
            return table_index_build_scan(heap, index_.relation(), info, scan != nullptr,
                                          !IsParallelWorker(), add_row, this, scan);
        });
        report_phase(BuildPhase::Loading);
        if (workers_ != nullptr)
            pg_atomic_add_fetch_u64(&workers_->entries_scanned, entries_);
        else
            report(PROGRESS_CREATEIDX_TUPLES_TOTAL, entries_);
        finish();
        return {rows, static_cast<double>(entries_)};
    }

    void finish() { loader_->finish(); }

private:
    int shares() const { return workers_ != nullptr ? workers_->planned : 1; }

    static void add_row(Relation index, ItemPointer tid, Datum* values, bool* nulls, bool /*alive*/,
                        void* state) RAISES {
        auto& self = *static_cast<Load*>(state);
        cpp_call(index, [&] {
            const ContextScope scope(self.context_);
            self.loader_->add(self.encode_(values, nulls, tid));
            ++self.entries_;
        });
    }

    MemoryContext context_ = CurrentMemoryContext;
    OpenIndex index_;
    SharedWorkers* workers_;
    double expected_rows_;
    RowEncoder encode_;
    std::unique_ptr<Loader> loader_;
    int64 entries_ = 0;
    std::uint64_t written_ = 0;
};

template <typename Body>
IndexBuildResult in_build_context(Relation index, Body body) RAISES {
    return cpp_call(index, [&] { return with_private_context("omega_am build", body); });
}

}  // namespace

void report_phase(BuildPhase phase) {
    report(PROGRESS_CREATEIDX_SUBPHASE, static_cast<std::uint64_t>(phase));
}

void load_nothing(Relation index, ForkNumber fork) RAISES {
    cpp_call(index, [&] { Load(index, fork, 0).finish(); });
}

IndexBuildResult load_table(Relation heap, Relation index, IndexInfo* info) RAISES {
    return in_build_context(
        index, [&] { return Load(index, MAIN_FORKNUM, estimated_rows(heap)).load(heap, info); });
}

IndexBuildResult load_share(Relation heap, Relation index, IndexInfo* info, SharedWorkers& workers,
                            ParallelTableScanDesc scan) RAISES {
    return in_build_context(index, [&] {
        ParallelWorkers participant(workers, index);
        return Load(index, MAIN_FORKNUM, estimated_rows(heap), &participant).load(heap, info, scan);
    });
}

}  // namespace omega::pg
