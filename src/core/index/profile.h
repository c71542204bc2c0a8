// The planner's profile of an index: for each dimension, the share of the rows that lie within the
// bounds of an average leaf. It is measured on a sample of the leaves.
#pragma once

#include "core/page/leaf.h"
#include "core/page/meta.h"

namespace omega {

class Profiler {
public:
    // Enough for an error of a few percent.
    static constexpr std::size_t kLeaves = 128;

    explicit Profiler(int dimensions) : rows_(dimensions) {}

    void add(const Leaf& leaf);
    Profile profile() const;

private:
    struct Region {
        Bounds bounds;
        std::size_t begin;  // its own rows
        std::size_t end;
    };

    Vector<Region> regions_;
    Batch rows_;
};

}  // namespace omega
