// Probes: the searches that a scan makes, each with all its values filled in.
//
// A query with parameters names no values, and one with "tenant = 7" will come again for other
// tenants. So a scan is tried several times, with values from random rows of the sample. One row
// gives the values of all conditions, since a project is asked for together with its own tenant.
#pragma once

#include "core/advice/workload.h"
#include "core/memory.h"

namespace omega::advice {

// The places of one attribute that a search wants.
struct Cut {
    int attribute = 0;
    SmallVector<Stretch, 4> stretches;
    double share = 1;  // of the table's rows
};

struct Probe {
    const Scan* scan = nullptr;
    double weight = 0;
    Vector<Cut> cuts;  // one for each of the scan's tests
    // Where the first rows lie in the scan's order, if it has a limit that leaves out most matches.
    Vector<Cut> first_rows;
    double matches = 0;  // of all its tests, in the table
};

// The same workload always gives the same probes.
Vector<Probe> draw_probes(const Workload& workload);

// The rows of the sample, by number.
Vector<Place> all_rows(const Workload& workload);
void keep_rows_in(std::span<const Stretch> stretches, const Attribute& attribute,
                  Vector<Place>& rows);

}  // namespace omega::advice
