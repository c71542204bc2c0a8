// How a column's codes give the order of its values.
#pragma once

#include "core/query/order.h"
#include "pg/types/mapping.h"

namespace omega::pg {

// An ORDER BY on a column of the index.
struct SortKey {
    int column = -1;
    Oid less = InvalidOid;    // the "<" of its B-tree family
    Oid before = InvalidOid;  // the same, or ">" if it is descending
    Oid collation = InvalidOid;
    bool descending = false;
    bool nulls_first = false;

    // As a plan holds it.
    List* as_list() const RAISES;
    static SortKey read(const List* list);
};

// Entries whose codes can be compared with each other, though not with those of another run.
class CodeRun {
public:
    // In no order.
    explicit CodeRun(Condition members) : members_(std::move(members)), is_ordered_(false) {}
    // Ranked by a table, in which a tie means equal values.
    CodeRun(Condition members, std::span<const Code> codes_in_order);
    // In the order of a mapping's codes, each raised by `offset`.
    CodeRun(const Column& column, const Mapping& mapping, Code offset);

    const Condition& members() const { return members_; }

    // The predicate must require members(). It and the run must outlive the result.
    std::unique_ptr<Order> order(bool descending, const Predicate& predicate) const;

    // Whether the entry's value is equal to that of every other of its rank. If not, those have to
    // be sorted.
    bool settles(const Entry& entry) const;

private:
    Condition members_;
    bool is_ordered_ = true;
    std::unique_ptr<CodeRanks> ranks_;
    const Mapping* mapping_ = nullptr;
    Code offset_ = 0;
};

bool is_enum(const Column& column);

// Of an enum, in the order of its labels.
Vector<Code> codes_of_labels(const Column& column);

// Whether the codes of at least some values are in order, or can be put in order.
bool has_ordered_codes(const Column& column);

// Between them they hold every value but NULL that a snapshot sees, if that was taken earlier.
Vector<CodeRun> runs_of(const Column& column, const SortKey& key);

}  // namespace omega::pg
