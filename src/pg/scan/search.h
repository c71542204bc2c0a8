// One search of an index scan: what it asks for, and the part of the index that is this process's
// to read.
#pragma once

#include "pg/open_index.h"
#include "pg/scan/clause.h"
#include "pg/scan/rough_start.h"

namespace omega::pg {

class Search : public HostObject {
public:
    // Evaluates the descriptor's keys, and the source's clause if there is a source.
    Search(OpenIndex& index, IndexScanDesc descriptor, ClauseSource* source,
           bool may_start_roughly = false);

    Clause& clause() { return clause_; }
    const Predicate& predicate() const { return predicate_; }

    // Once the rough start is spent, start_again() gives a search that has read nothing yet.
    RoughStart& rough_start() { return rough_start_; }
    void start_again();

    // Tells the dictionaries what it has cost to postpone their work. Only the first call counts:
    // a count or aggregate scan closes its search at once, and restarts it later.
    void finish();

    // Whether the scan rechecks its own maybes, and does not leave them to the executor.
    bool settles_maybes() const { return settles_maybes_; }
    // Whether a visible row satisfies the search.
    bool recheck(HeapRow& row) { return clause_.passes(index_.schema(), row); }

    // Shows the visitor the next leaf that has a match. False when none is left.
    bool next_leaf(LeafVisitor& visitor);
    // The same, but it takes no further part from the other processes of a parallel scan.
    bool next_leaf_of_part(LeafVisitor& visitor);

    // Before the first leaf. A tree then shows only those that may have a row that matters.
    void read_best_first(const BestRows& best) {
        Assert(!cursor_);
        cursor_ = index_.structure().open_cursor_for(best);
    }
    // From now on, only entries that also meet the condition are wanted.
    void narrow(const Condition& condition) { predicate_.require(condition); }

    // For a search in order, which cannot be divided. True only once, for whichever process asks
    // first.
    bool claim_whole() { return next_part().has_value(); }

private:
    void make_predicate(bool postpone);
    void do_work_if_worthwhile();
    std::optional<Visit> next_part();

    OpenIndex& index_;
    IndexScanDesc descriptor_;
    Clause clause_;
    Predicate predicate_;
    // The work on dictionaries that the predicate leaves undone, in values; and the entries that
    // are known to be maybes for that reason.
    std::size_t postponed_ = 0;
    std::size_t rechecks_ = 0;
    RoughStart rough_start_;
    bool settles_maybes_;
    std::unique_ptr<Cursor> cursor_;  // null in a search in order
    bool finished_ = false;
    bool in_part_ = false;
    bool whole_taken_ = false;
};

}  // namespace omega::pg
