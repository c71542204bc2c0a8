// CREATE INDEX: scan the table into the core's loader, let that write the file, then log the file.
//
// Nobody else can see the index yet, and after a crash nobody will, so no page is logged as it is
// written.
#include "pg/callbacks.h"
#include "pg/open_index.h"
#include "pg/row_encoder.h"
#include "pg/temp_file.h"

extern "C" {
#include "access/tableam.h"
#include "access/xloginsert.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "optimizer/plancat.h"
#include "pgstat.h"
}

namespace omega::pg {
namespace {

enum Phase : std::uint8_t {
    kInitializing = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
    kScanning,
    kLoading,
    kLogging,
};

void report_phase(Phase phase) {
    pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, phase);
}

double estimated_rows(Relation heap) {
    BlockNumber pages = 0;
    double rows = 0;
    double all_visible = 0;
    pg_call([&] { estimate_rel_size(heap, nullptr, &pages, &rows, &all_visible); });
    return rows;
}

class Build final : public LoadHost {
public:
    Build(Relation index, ForkNumber fork, double expected_rows)
        : index_(index, {.task = PagerUse::Task::Build, .fork = fork}),
          fork_(fork),
          expected_rows_(expected_rows),
          encode_(index_.schema()),
          loader_(index_.structure().open_loader(*this)) {}

    std::size_t memory_bytes() const override { return std::size_t{1024} * maintenance_work_mem; }
    std::size_t expected_entries() const override {
        return static_cast<std::size_t>(1.1 * expected_rows_);
    }
    std::unique_ptr<TempFile> create_file() override { return std::make_unique<BufTempFile>(); }
    void report_written(std::uint64_t entries) override {
        pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, static_cast<int64>(entries));
    }

    IndexBuildResult scan(Relation heap, IndexInfo* info) {
        report_phase(kScanning);
        // A scan that began mid-table would leave the entries out of heap order.
        const double rows = pg_call([&] {
            return table_index_build_scan(heap, index_.relation(), info, false, true, add_row, this,
                                          nullptr);
        });
        report_phase(kLoading);
        pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, entries_);
        return {rows, static_cast<double>(entries_)};
    }

    void write() { loader_->finish(); }

    void log() {
        const Block length = index_.pager().block_count();
        pg_call([&] { log_newpage_range(index_.relation(), fork_, 0, length, true); });
    }

private:
    static void add_row(Relation index, ItemPointer tid, Datum* values, bool* nulls, bool /*alive*/,
                        void* state) {
        auto& self = *static_cast<Build*>(state);
        cpp_call(index, [&] {
            const ContextScope scope(self.context_);
            self.loader_->add(self.encode_(values, nulls, tid));
            ++self.entries_;
        });
    }

    MemoryContext context_ = CurrentMemoryContext;
    OpenIndex index_;
    ForkNumber fork_;
    double expected_rows_;
    RowEncoder encode_;
    std::unique_ptr<Loader> loader_;
    int64 entries_ = 0;
};

}  // namespace

IndexBuildResult* build(Relation heap, Relation index, IndexInfo* info) {
    if (RelationGetNumberOfBlocks(index) != 0)
        elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));

    auto* const result = static_cast<IndexBuildResult*>(palloc(sizeof(IndexBuildResult)));
    *result = cpp_call(index, [&] {
        return with_private_context("omega_am build", [&] {
            Build build(index, MAIN_FORKNUM, estimated_rows(heap));
            const IndexBuildResult counts = build.scan(heap, info);
            build.write();
            report_phase(kLogging);
            if (RelationNeedsWAL(index))
                build.log();
            return counts;
        });
    });
    return result;
}

// Recovery copies the init fork over an unlogged index, so it is logged though the index is not.
void build_empty(Relation index) {
    cpp_call(index, [&] {
        Build build(index, INIT_FORKNUM, 0);
        build.write();
        build.log();
    });
}

char* build_phase_name(int64 phase) {
    static constexpr std::array kNames = {"initializing", "scanning table", "loading leaves",
                                          "writing WAL"};
    if (phase < kInitializing || phase > kLogging)
        return nullptr;
    return const_cast<char*>(kNames[phase - kInitializing]);
}

}  // namespace omega::pg
