// Entries in the order of their distance from an argument.
#pragma once

#include "core/index/structure.h"
#include "core/key/metric.h"

namespace omega {

using Metrics = std::span<const std::unique_ptr<Metric>>;

struct Neighbour : RankedEntry, HostObject {
    SmallVector<std::optional<double>, 2> distances;  // by metric; nothing for a NULL
};

// A best-first search by the floors of the first metric, whose entries are then measured and held
// until no floor is lower. Ties go by the next metric. NaN comes after infinity, and NULL last.
class NearestSearch : public HostObject {
public:
    // For a tree. The search's order is set here, and the metrics must outlive it.
    NearestSearch(Structure& structure, RankedSearch search, Metrics metrics);

    // False at the end.
    bool next(Neighbour& found);

private:
    bool has_rival(const Neighbour& neighbour);
    void measure(Neighbour& neighbour) const;

    Metrics metrics_;
    std::unique_ptr<Order> order_;
    std::unique_ptr<RankedCursor> cursor_;
    Vector<std::unique_ptr<Neighbour>> held_;  // a heap, with the nearest in front
};

}  // namespace omega
