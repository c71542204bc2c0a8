#include "pg/index_cache.h"
#include <utility>

#include "pg/boundary.h"

namespace omega::pg {

IndexCache& cache_of(Relation index) {
    static_assert(std::is_trivially_destructible_v<IndexCache>, "PostgreSQL just frees it");
    if (index->rd_amcache == nullptr) {
        const Schema schema(index);
        const ContextScope scope(index->rd_indexcxt);
        index->rd_amcache = new (host_allocate(sizeof(IndexCache))) IndexCache{schema};
    }
    return *static_cast<IndexCache*>(index->rd_amcache);
}

void forget_file(Relation index) {
    host_free(std::exchange(index->rd_amcache, nullptr));
}

void remember_length(Relation index, Block length) {
    if (index->rd_amcache != nullptr)
        static_cast<IndexCache*>(index->rd_amcache)->known_blocks = length;
}

}  // namespace omega::pg
