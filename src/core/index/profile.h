// Measuring how wide leaves are in terms of selectivity, from a sample of them.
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
