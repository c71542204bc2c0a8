// The statements that follow from the choice of indexes, and their reasons.
#pragma once

#include "core/advice/choice.h"
#include "pg/adviser/report.h"
#include "pg/adviser/updates.h"

namespace omega::pg::adviser {

// All that the words are made from.
struct Findings {
    const Statements& statements;
    const Candidates& candidates;
    const HotUpdates& hot_updates;
    const advice::Workload& workload;
};

Advice new_index(const advice::Proposal& proposal, const Findings& findings);

// For each part of the table that is vacuumed too seldom for an index of ours.
void report_vacuum_settings(const ReturnSetInfo& result, const TableSample& sample);

}  // namespace omega::pg::adviser
