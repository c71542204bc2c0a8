// Estimating the work of a scan with a sieve, and how many rows it fetches.
#pragma once

#include "pg/plan/access/sieve_path.h"
#include "pg/plan/cost/work.h"

namespace omega::pg::plan {

struct SieveWork {
    PathWork work;  // up to and with the fetching of the rows, but not the testing of those
    double rows;    // that it fetches
};

// With all the table's conditions.
SieveWork work_of_sieve(IndexContext& context, const Sifting& sifting);

// Whether far more rows tie in the first key than are wanted. A scan in that key's order would have
// to give them all to a sort.
bool has_long_ties(IndexContext& context, const Sifting& sifting);

}  // namespace omega::pg::plan
