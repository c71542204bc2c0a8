// The indexes of ours that the table has already.
#pragma once

#include "core/advice/design.h"
#include "pg/adviser/report.h"
#include "pg/adviser/survey.h"

namespace omega::pg::adviser {

struct ExistingIndexes {
    std::span<advice::Design> designs;
    List* names = NIL;
};

// Those that are valid, less the partial ones whose predicate is no condition of the survey.
ExistingIndexes existing_indexes(Candidates& candidates, const Survey& survey);

// Reports a REINDEX for each that needs one, if the caller may inspect it.
void report_rebuilds(const ReturnSetInfo& result, Candidates& candidates);

}  // namespace omega::pg::adviser
