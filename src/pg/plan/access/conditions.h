// Which of a query's clauses an index serves, and how.
//
// A clause is served in one of two ways, and each is an IndexClause. A *key* has the form "column
// op argument", or is derived from a call, and the executor hands it to the index as a scan key.
// Any other is *translated* into a tree of AND and OR, which only an Omega Scan can hand over. It
// has no indexquals. A clause that is served in neither way, or with loss, is a *filter*.
//
// No clause is served unless it may be tested ahead of row security.
#pragma once

#include "pg/plan/index_context.h"

namespace omega::pg::plan {

// Those of the table's own restrictions.
struct Conditions {
    List* keys = NIL;  // in the order of their columns
    List* translated = NIL;
    List* all = NIL;      // the keys, and then the translated
    List* filters = NIL;  // RestrictInfos, less those that do not depend on the row
    bool has_spatial_call = false;
};

const Conditions& conditions_of(IndexContext& context);

// The keys whose arguments come from other tables.
struct JoinKeys {
    List* keys = NIL;
    bool has_spatial_call = false;
};

JoinKeys join_keys_of(const IndexContext& context, bool only_calls);

// Two lists of keys as one, in the order of their columns.
List* merged_keys(const List* first, const List* second);

inline bool is_translated(const IndexClause* clause) {
    return clause->indexquals == NIL;
}

// For a list that has its translated clauses last, as all have.
inline bool has_translated(const List* clauses) {
    return clauses != NIL && is_translated(llast_node(IndexClause, clauses));
}

}  // namespace omega::pg::plan
