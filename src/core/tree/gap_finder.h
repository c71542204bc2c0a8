// Recording the gaps of leaves that a search has read only for their killed entries.
#pragma once

#include "core/tree/tree.h"

namespace omega {

// For one search.
class GapFinder {
public:
    // The leaf had killed entries that matched, and no others. No page may be locked.
    void note(const Tree& tree, const Visit& leaf, const Predicate& predicate);

private:
    // Reading a few such leaves costs a search little, so it passes this many before it tries to
    // record gaps. Each time that no gaps could rule the leaf out, it passes twice as many as the
    // last time.
    static constexpr std::uint64_t kFirstWait = 3;

    std::uint64_t to_pass_ = kFirstWait;
    std::uint64_t next_wait_ = 1;
};

}  // namespace omega
