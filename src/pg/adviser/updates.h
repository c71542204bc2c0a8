// What a new index would do to the table's updates.
//
// An update that changes no indexed column, and finds room on its page, is HOT: it adds no entry to
// any index. Indexing a column that it sets makes it add one to every index of the table.
#pragma once

#include "pg/adviser/survey.h"

namespace omega::pg::adviser {

class HotUpdates {
public:
    HotUpdates(const TableSample& sample, const Survey& survey);

    // Whether indexing the column is known, or likely, to end HOT updates.
    bool endangers(AttrNumber column) const;
    // For an index on these columns. It is empty if there is nothing to say, and otherwise begins
    // with a space.
    const char* warning(const Bitmapset* columns) const;

private:
    const char* names(const Bitmapset* columns) const;

    Relation table_;
    Bitmapset* indexed_ = nullptr;
    List* updates_ = NIL;  // those of the survey that can be HOT today
    // The HOT updates that the server has counted, if they are many and the survey has no updates.
    double unexplained_ = 0;
};

}  // namespace omega::pg::adviser
