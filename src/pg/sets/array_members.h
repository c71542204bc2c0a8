// The members of an array column, read from the entries' elements.
//
// To a query that takes the column apart with unnest(), a row with {a,b} is as good as one with {a}
// and one with {b}. So an aggregate scan groups by each member, and gives it in an array of its
// own. A row with a member that the dictionary lacks keeps its whole array.
#pragma once

#include "core/query/decode.h"
#include "pg/sets/set_column.h"

extern "C" {
#include "nodes/primnodes.h"
}

namespace omega::pg {

// The argument of a call of unnest() on an array. Null for any other node.
Expr* unnested_array(const Node* node);
Expr* call_of_unnest(Expr* array) RAISES;

class ArrayMembers : public HostObject {
public:
    explicit ArrayMembers(SetColumn& sets);

    int dimension() const { return sets_.dimension(); }

    // As DecodedColumn::read(). Returns whether any row is marked.
    bool read(const Leaf& leaf, const RowSlots& slots, int first);

    const DecodedLists& lists() const { return lists_; }
    // It has only marks, for the rows whose elements do not tell their members.
    const DecodedColumn& unknown() const { return unknown_; }

    // An array with the members of a list that has only known codes, in the current memory context.
    Datum array_of(std::span<const Element> list) const;

private:
    SetColumn& sets_;
    Oid member_type_;  // may be a domain
    DecodedLists lists_;
    DecodedColumn unknown_;
};

}  // namespace omega::pg
