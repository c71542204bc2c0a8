// Planning all the statements, to learn what they ask of the table.
#pragma once

#include "pg/adviser/candidates.h"
#include "pg/adviser/statements.h"

namespace omega::pg::adviser {

// The columns that one statement sets in the table's rows, often.
struct Update {
    const Statement* statement;
    Bitmapset* columns;
};

struct Survey {
    std::span<advice::Scan> scans;  // in the order of their statements
    int readers = 0;      // the statements that read the table, with or without such scans
    List* updates = NIL;  // of Update
};

// No statement is run. One that cannot be planned, or is about other tables, gets a notice.
Survey survey(const Statements& statements, Candidates& candidates);

}  // namespace omega::pg::adviser
