// The entries whose rows a scan has found dead to everyone, until it kills them in their leaves.
#pragma once

#include "core/index/structure.h"
#include "pg/boundary.h"

namespace omega::pg {

class KillList {
public:
    // With no structure it kills nothing.
    explicit KillList(Structure* structure) : structure_(structure) {}

    bool enabled() const { return structure_ != nullptr; }

    // The row must have been looked at after its entry was read. No page may be locked.
    void add(const LeafState& leaf, Tid tid);

    // Locks each leaf once, and logs one record for it.
    void flush();

private:
    struct Dead {
        LeafState leaf;
        Tid tid;
    };

    Structure* structure_;
    MemoryContext context_ = CurrentMemoryContext;
    Vector<Dead> dead_;
};

}  // namespace omega::pg
