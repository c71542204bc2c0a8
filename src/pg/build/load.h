// One process's work in a build: scanning the table into the core's loader, which writes the file.
#pragma once

#include "pg/build/workers.h"
#include "pg/callbacks.h"

extern "C" {
#include "access/tableam.h"
#include "commands/progress.h"
}

namespace omega::pg {

enum class BuildPhase : std::uint8_t {
    Initializing = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
    Scanning,
    Loading,
    Logging,
};

void report_phase(BuildPhase phase);

void load_nothing(Relation index, ForkNumber fork) RAISES;
IndexBuildResult load_table(Relation heap, Relation index, IndexInfo* info) RAISES;
// Gives the counts of this participant's share.
IndexBuildResult load_share(Relation heap, Relation index, IndexInfo* info, SharedWorkers& workers,
                            ParallelTableScanDesc scan) RAISES;

}  // namespace omega::pg
