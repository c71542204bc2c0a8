#include "core/advice/design.h"

#include <algorithm>
#include <cmath>

#include "core/index/structure.h"
#include "core/page/directory.h"
#include "core/page/packing.h"

namespace omega::advice {

bool Design::admits(const Scan& scan) const {
    return predicate == nullptr ||
           std::ranges::any_of(scan.tests, [&](const Test& test) { return is_predicate(test); });
}

void Design::drop(int attribute) {
    keys.reset(attribute);
    included.reset(attribute);
    weights[attribute] = 0;
}

int Design::dimensions(const Workload& workload) const {
    auto count = static_cast<int>(included.count());
    for_each_attribute(keys, [&](int key) { count += workload.attributes[key].dimensions; });
    return count;
}

double Design::entry_bytes(const Workload& workload) const {
    double sum = workload.address_bytes;
    for_each_attribute(stored(), [&](int each) { sum += workload.attributes[each].bytes; });
    return sum;
}

double Design::leaves(const Workload& workload) const {
    const double entries =
        workload.rows * (predicate != nullptr ? share_of(predicate->accepted, workload) : 1);
    const int room =
        workload.page_bytes - column_packing_offset(std::min(dimensions(workload), kMaxDimensions));
    return std::max(1.0, entries * entry_bytes(workload) / (room * Options{}.fill));
}

double Design::bytes(const Workload& workload) const {
    const int key_dimensions = dimensions(workload) - static_cast<int>(included.count());
    // Directory pages are about two thirds full.
    const double fanout =
        directory_capacity({std::clamp(key_dimensions, 1, kMaxDimensions), workload.page_bytes}) *
        2.0 / 3;
    return std::ceil(1 + leaves(workload) / (1 - 1 / fanout)) * workload.page_bytes;
}

double share_of(std::span<const Stretch> stretches, const Workload& workload) {
    double places = 0;
    for (const Stretch stretch : stretches)
        places += stretch.size();
    return places / workload.sample_rows;
}

}  // namespace omega::advice
