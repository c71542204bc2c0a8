// What a scan with a sieve does.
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

}  // namespace omega::pg::plan
