#include "pg/storage/recent_buffers.h"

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

// ReadRecentBuffer() does not count as a use, which makes no difference only while the count is at
// its limit. And it takes a spinlock, for which connections would queue on a page such as the root.
bool suits_shortcut(Buffer buffer) {
    const auto state = compat::state_of(buffer);
    return BUF_STATE_GET_USAGECOUNT(state) == BM_MAX_USAGE_COUNT &&
           BUF_STATE_GET_REFCOUNT(state) == 0;
}

}  // namespace

RecentBuffers::RecentBuffers(Relation index)
    : index_(index), first_slot_(murmurhash32(RelationGetRelid(index))) {}

Buffer& RecentBuffers::guess(BlockNumber block) const {
    return guesses[(first_slot_ + block) % guesses.size()];
}

Buffer RecentBuffers::pin(BlockNumber block) const RAISES {
    Buffer& buffer = guess(block);
    if (buffer != InvalidBuffer && suits_shortcut(buffer) &&
        ReadRecentBuffer(compat::file_of(index_), MAIN_FORKNUM, block, buffer)) {
        compat::count_buffer_hit(index_);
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
