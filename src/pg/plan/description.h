// What the planner knows of an index beyond its IndexOptInfo. All of this raises errors as
// PostgreSQL does, and has no destructor.
#pragma once

#include "core/index/structure.h"
#include "pg/types/schema.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg {

// What the codes leave open about one condition.
struct Doubt {
    double of_matches = 0;  // the share of its matches that are maybes
    double of_others = 0;   // the share of the other rows that are maybes too
};

struct Description {
    explicit Description(const IndexOptInfo* index);

    // The share of the rows whose value in the column is not stored exactly.
    double inexact_share(int column) const;

    // Whether every value in the column, or in all of them, is a scalar that is stored exactly. No
    // condition on it leaves a maybe.
    bool is_exact(int column) const;
    bool is_exact() const;

    // `argument` is null for an array.
    Doubt doubt(PlannerInfo* root, int column, Operator op, Node* argument) const;

    const Column& column(int number) const { return columns[number]; }
    bool serves(int number, Operator op) const;

    int column_count;
    int dimensions = 0;
    int key_dimensions = 0;
    int segment_pages = Options{}.segment_pages;
    bool hashed = false;
    Profile profile{};
    Column* columns;  // those of a hypothetical index have no mapping
};

}  // namespace omega::pg
