#include "pg/recent_buffers.h"

#include <array>

#include "core/cache.h"
#include "pg/compat.h"

extern "C" {
#include "common/hashfn.h"
#include "storage/buf_internals.h"
}

namespace omega::pg {
namespace {

// Shared by all indexes, each of which starts at a slot of its own. Only the part in use is paged
// in.
std::array<Buffer, 1 << 17> guesses;

// ReadRecentBuffer() does not count as a use, so it would let the clock sweep evict a busy page.
// That makes no difference while the count is at its limit.
bool has_full_usage_count(Buffer buffer) {
    return BUF_STATE_GET_USAGECOUNT(pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state)) ==
           BM_MAX_USAGE_COUNT;
}

}  // namespace

RecentBuffers::RecentBuffers(Relation index)
    : index_(index), first_slot_(murmurhash32(RelationGetRelid(index))) {}

Buffer& RecentBuffers::guess(BlockNumber block) const {
    return guesses[(first_slot_ + block) % guesses.size()];
}

Buffer RecentBuffers::pin(BlockNumber block) const {
    Buffer& buffer = guess(block);
    if (buffer != InvalidBuffer && has_full_usage_count(buffer) &&
        ReadRecentBuffer(compat::file_of(index_), MAIN_FORKNUM, block, buffer)) {
        pgstat_count_buffer_read(index_);
        pgstat_count_buffer_hit(index_);
    } else {
        buffer = ReadBuffer(index_, block);
    }
    return buffer;
}

Buffer RecentBuffers::expect(BlockNumber block) const {
    const Buffer buffer = guess(block);
    if (buffer != InvalidBuffer)
        prefetch_bytes(GetBufferDescriptor(buffer - 1));
    return buffer;
}

}  // namespace omega::pg
