// Where this connection last found an index's blocks in shared buffers.
//
// A search spends less time on a leaf than the buffer table takes to find it, since each step of
// the lookup misses the processor's cache. A remembered buffer skips the lookup, and can be fetched
// into the cache beforehand. It is only ever a guess, which PostgreSQL checks.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "storage/buf.h"
}

namespace omega::pg {

// For the main fork of an index in shared buffers.
class RecentBuffers {
public:
    explicit RecentBuffers(Relation index);

    // As ReadBuffer(), errors included.
    Buffer pin(BlockNumber block) const RAISES;
    // Starts to fetch what pin() will need. Returns the guess, which may be InvalidBuffer.
    Buffer expect(BlockNumber block) const;

private:
    Buffer& guess(BlockNumber block) const;

    Relation index_;
    uint32 first_slot_;
};

}  // namespace omega::pg
