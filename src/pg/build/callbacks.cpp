// CREATE INDEX: load the file, with workers if there are any, and then log it.
//
// Nobody else can see the index yet, and after a crash nobody will, so no page is logged as it is
// written.
#include "pg/build/first_pages.h"
#include "pg/build/parallel.h"
#include "pg/operator_classes.h"

extern "C" {
#include "access/xloginsert.h"
#include "storage/bufmgr.h"
}

namespace omega::pg {
namespace {

void log_fork(Relation index, ForkNumber fork) RAISES {
    log_newpage_range(index, fork, 0, RelationGetNumberOfBlocksInFork(index, fork), true);
}

}  // namespace

IndexBuildResult* build(Relation heap, Relation index, IndexInfo* info) {
    if (RelationGetNumberOfBlocks(index) != 0)
        elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));

    warn_of_unserved_equality(index);
    write_first_pages(index, MAIN_FORKNUM);
    seed_dictionaries(heap, index, info);

    auto* const result = static_cast<IndexBuildResult*>(palloc(sizeof(IndexBuildResult)));
    const std::optional<IndexBuildResult> counts = load_in_parallel(heap, index, info);
    *result = counts ? *counts : load_table(heap, index, info);
    report_phase(BuildPhase::Logging);
    if (RelationNeedsWAL(index))
        log_fork(index, MAIN_FORKNUM);
    return result;
}

// Recovery copies the init fork over an unlogged index, so it is logged though the index is not.
void build_empty(Relation index) {
    write_first_pages(index, INIT_FORKNUM);
    load_nothing(index, INIT_FORKNUM);
    log_fork(index, INIT_FORKNUM);
}

char* build_phase_name(int64 phase) {
    static constexpr std::array kNames = {std::pair{BuildPhase::Initializing, "initializing"},
                                          std::pair{BuildPhase::Scanning, "scanning table"},
                                          std::pair{BuildPhase::Loading, "loading leaves"},
                                          std::pair{BuildPhase::Logging, "writing WAL"}};
    for (const auto& [each, name] : kNames) {
        if (phase == static_cast<int64>(each))
            return const_cast<char*>(name);
    }
    return nullptr;
}

}  // namespace omega::pg
