// Readers, inserters, a checker and VACUUM on one index, and readers on a replica of it. The seed
// chooses the data, the sizes of pages, whether a tree has included dimensions, sets and a
// dictionary, whether VACUUM reorganises it, who runs at each lock, and where errors and crashes
// strike.
#pragma once

#include "support/index.h"

namespace omega::test {

// A safeguard that is taken away from a tree, to show that the simulation would notice.
enum class Sabotage : std::uint8_t {
    None,
    HideSplits,           // versions never change, so no reader follows a right link
    TightenWithoutChild,  // vacuum_cleanup() does not wait for the lock on a child of the page that
                          // it holds
    ReuseAtOnce,          // a deleted page is reusable whoever may still hold a link to it
    HideRemovals,         // epochs never change, so a leaf that has lost entries seems unchanged
    ForgetIncluded,       // a leaf is written without the base of an included dimension
    InsertUnnoticed,      // an insert leaves half-dead the pages that it passes
    CopyToLivePages,      // the new pages of a rewrite are not marked until they are linked
    InsertKeepsGaps,      // an insert into a gap leaves the gap there
    GapsWithoutLeaf,      // a search that records gaps does not wait for the leaf's lock
    AddWithoutHead,       // whoever adds a value does not wait for the dictionary's head page
    LeaveValuesUnlogged,  // a dictionary's changes do not reach the replica
    SkipKilledOnReplica,  // the replica's searches trust the killed bits
    DropBeforePruning,    // a full leaf drops entries whose rows are dead but not yet pruned
};

// What simulations have been through.
struct Coverage {
    std::uint64_t steps = 0;
    std::uint64_t changes = 0;
    std::uint64_t searches = 0;
    std::uint64_t entries_in_order = 0;
    std::uint64_t vacuums = 0;
    std::uint64_t leaves_rewritten = 0;
    std::uint64_t late_entries = 0;  // that a rewrite has added to its copy
    std::uint64_t crashes = 0;
    std::uint64_t errors = 0;
    std::uint64_t deleted_leaves_read = 0;
    std::uint64_t killed_entries_read = 0;
    std::uint64_t dead_entries_dropped = 0;
    std::uint64_t gaps_recorded = 0;
    std::uint64_t included_entries_read = 0;
    std::uint64_t found_by_elements = 0;
    std::uint64_t values_looked_up = 0;
    std::uint64_t values_refused = 0;  // by a full dictionary
    std::uint64_t replica_searches = 0;
    std::uint64_t replica_conflicts = 0;

    bool operator==(const Coverage&) const = default;
};

// Throws a Violation, or the core's own Error, if an invariant breaks.
void simulate(const Variant& variant, std::uint64_t seed, Coverage& coverage,
              Sabotage sabotage = Sabotage::None);

}  // namespace omega::test
