// VACUUM and ANALYZE.
#include "pg/callbacks.h"
#include "pg/context.h"
#include "pg/open_index.h"
#include "pg/tid.h"

extern "C" {
#include "access/table.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "storage/sinval.h"
#include "storage/standby.h"
#include "utils/inval.h"
}

namespace omega::pg {
namespace {

class DeadRows final : public SlotFilter {
public:
    DeadRows(IndexBulkDeleteCallback is_dead, void* state) : is_dead_(is_dead), state_(state) {}

    void narrow(const Leaf& leaf, Mask& slots) override {
        pg_call([&] {
            slots.keep_if([&](int slot) {
                ItemPointerData tid = item_pointer_of(leaf.tid(slot));
                return is_dead_(&tid, state_);
            });
        });
    }

private:
    IndexBulkDeleteCallback is_dead_;
    void* state_;
};

template <typename Work>
auto maintain(IndexVacuumInfo* info, Work work) RAISES {
    const auto task = info->analyze_only ? PagerUse::Task::Analyze : PagerUse::Task::Vacuum;
    // PostgreSQL 15 does not pass the table, though it has it open and locked.
    Relation heap = table_open(info->index->rd_index->indrelid, NoLock);
    const auto result = cpp_call(info->index, [&] {
        return with_private_context("omega_am vacuum", [&] {
            OpenIndex index(info->index, {.task = task, .strategy = info->strategy, .heap = heap});
            return work(index.structure());
        });
    });
    table_close(heap, NoLock);
    return result;
}

IndexBulkDeleteResult* or_new(IndexBulkDeleteResult* stats) RAISES {
    return stats != nullptr ? stats : static_cast<IndexBulkDeleteResult*>(palloc0(sizeof(*stats)));
}

// Connections keep the profile in their relation cache, and this tells them to read it again. The
// message is sent at once, since the new profile stays even if the transaction aborts, and since a
// parallel worker may not call CacheInvalidateRelcache().
void announce_profile(Relation index) RAISES {
    SharedInvalidationMessage message{};
    message.rc.id = SHAREDINVALRELCACHE_ID;
    message.rc.dbId = MyDatabaseId;
    message.rc.relId = RelationGetRelid(index);
    SendSharedInvalidMessages(&message, 1);
    if (XLogStandbyInfoActive() && RelationNeedsWAL(index))
        LogStandbyInvalidations(1, &message, false);
}

}  // namespace

IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* stats,
                                   IndexBulkDeleteCallback is_dead, void* state) {
    const DeletionCounts counts = maintain(info, [&](Structure& structure) {
        DeadRows dead(is_dead, state);
        return structure.bulk_delete(dead);
    });
    stats = or_new(stats);
    stats->tuples_removed += static_cast<double>(counts.removed);
    stats->num_index_tuples = static_cast<double>(counts.kept);
    stats->num_pages = RelationGetNumberOfBlocks(info->index);
    return stats;
}

IndexBulkDeleteResult* vacuum_cleanup(IndexVacuumInfo* info, IndexBulkDeleteResult* stats) {
    const CleanupCounts counts = maintain(info, [&](Structure& structure) {
        const CleanupCounts cleaned =
            info->analyze_only ? CleanupCounts{} : structure.vacuum_cleanup();
        structure.refresh_profile();
        return cleaned;
    });
    announce_profile(info->index);
    // The transaction of an ANALYZE may go on to plan queries before it reads its messages.
    if (info->analyze_only) {
        CacheInvalidateRelcache(info->index);
        return stats;
    }

    if (counts.rewritten > 0) {
        ereport(DEBUG1, errmsg_internal("index \"%s\": reorganized %u leaf pages",
                                        RelationGetRelationName(info->index), counts.rewritten));
    }
    IndexFreeSpaceMapVacuum(info->index);
    if (stats == nullptr) {
        stats = or_new(stats);
        stats->num_index_tuples = static_cast<double>(counts.entries);
    }
    stats->num_pages = RelationGetNumberOfBlocks(info->index);
    stats->pages_newly_deleted = counts.newly_deleted;
    stats->pages_deleted = counts.unlinked;
    stats->pages_free = counts.reusable;
    return stats;
}

}  // namespace omega::pg
