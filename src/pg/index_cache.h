// What a connection remembers of an index, in its relation cache entry.
#pragma once

#include <optional>

#include "core/page/meta.h"
#include "pg/types/schema.h"

namespace omega::pg {

struct IndexCache {
    Schema schema;  // with the encodings of the metapage, once that has been read
    DimensionMetas dimensions{};
    std::optional<Meta> meta{};  // once the metapage has been read and found sound
    Block known_blocks = 0;
    std::size_t grid_words = 0;  // of a hashed index; they follow in the same piece of memory
};

// Reads no page. An invalidation frees the result, so use it before calling PostgreSQL again.
IndexCache& cache_of(Relation index);

// For a file that is about to be built again.
void forget_file(Relation index);

void remember_length(Relation index, Block length);

}  // namespace omega::pg
