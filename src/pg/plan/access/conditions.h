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
    List* own = NIL;  // the keys, and then the translated
    // The KeySources of joins. If there are any, `all` ends with one more clause for them.
    List* key_sources = NIL;
    List* all = NIL;
    List* filters = NIL;  // RestrictInfos, less those that do not depend on the row
    bool has_spatial_call = false;
};

const Conditions& conditions_of(IndexContext& context);

// The keys whose arguments are parameters from other tables, in a nested loop.
struct ParameterKeys {
    List* keys = NIL;
    bool has_spatial_call = false;
};

ParameterKeys parameter_keys_of(const IndexContext& context, bool only_calls);

// Two lists of keys as one, in the order of their columns.
List* merged_keys(const List* first, const List* second);

inline bool is_translated(const IndexClause* clause) {
    return clause->indexquals == NIL;
}

// For a list that has its translated clauses last, as all have.
inline bool has_translated(const List* clauses) {
    return clauses != NIL && is_translated(llast_node(IndexClause, clauses));
}

// The clause that stands for the key sources is a translated one that says nothing itself.
inline bool has_key_sources(const List* clauses) {
    return has_translated(clauses) && IsA(llast_node(IndexClause, clauses)->rinfo->clause, Const);
}

// The share of the table's rows that its key sources leave.
Selectivity share_with_keys(const Conditions& conditions);

}  // namespace omega::pg::plan
