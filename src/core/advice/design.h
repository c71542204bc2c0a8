// An index that the adviser considers.
#pragma once

#include <array>

#include "core/advice/workload.h"

namespace omega::advice {

struct Design {
    AttributeSet keys{};
    AttributeSet included{};
    std::array<float, kMostAttributes> weights{};
    const Test* predicate = nullptr;

    AttributeSet stored() const { return keys | included; }
    bool is_predicate(const Test& test) const {
        return predicate != nullptr && test.predicate == predicate->predicate;
    }
    // Whether it has all rows that the scan may want.
    bool admits(const Scan& scan) const;

    void drop(int attribute);

    int dimensions(const Workload& workload) const;
    double entry_bytes(const Workload& workload) const;
    double leaves(const Workload& workload) const;
    // Of the whole file.
    double bytes(const Workload& workload) const;
};

// The share of the sample's rows whose places these are.
double share_of(std::span<const Stretch> stretches, const Workload& workload);

template <typename Visit>
void for_each_attribute(const AttributeSet& attributes, Visit visit) {
    for (int attribute = 0; attribute < kMostAttributes; ++attribute) {
        if (attributes[attribute])
            visit(attribute);
    }
}

}  // namespace omega::advice
