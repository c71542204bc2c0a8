#include "pg/hashing_host.h"

#include "pg/boundary.h"
#include "pg/index_cache.h"

extern "C" {
#include "storage/lmgr.h"
}

namespace omega::pg {

// The grid's lock is the lock manager's lock on the metapage, which is apart from that buffer's.
void RelationHashingHost::lock_grid() {
    pg_call([&] { LockPage(index_, kMetaBlock, ExclusiveLock); });
}

bool RelationHashingHost::try_lock_grid() {
    return pg_call([&] { return ConditionalLockPage(index_, kMetaBlock, ExclusiveLock); });
}

// An exception always ends in an abort, which releases the lock.
void RelationHashingHost::unlock_grid() noexcept {
    if (std::uncaught_exceptions() == 0)
        UnlockPage(index_, kMetaBlock, ExclusiveLock);
}

std::span<std::uint64_t> RelationHashingHost::kept_grid() {
    IndexCache& cache = cache_of(index_);
    return {reinterpret_cast<std::uint64_t*>(&cache + 1), cache.grid_words};
}

void RelationHashingHost::keep_grid(std::span<const std::uint64_t> words) {
    static_assert(std::is_trivially_copyable_v<IndexCache>, "its memory is moved");
    IndexCache* const cache = &cache_of(index_);
    index_->rd_amcache =
        pg_call([&] { return repalloc(cache, sizeof(IndexCache) + words.size_bytes()); });
    cache_of(index_).grid_words = words.size();
    std::ranges::copy(words, kept_grid().begin());
}

}  // namespace omega::pg
