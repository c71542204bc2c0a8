// The keys of another table, as a condition of a search.
#pragma once

#include "pg/scan/clause.h"

namespace omega::pg {

// What a key takes of memory: its Datum, and its intervals of codes while those are sorted.
inline constexpr Size kBytesPerJoinKey = 96;

// "column op ANY (the rows of a plan)". The plan gives one column.
struct JoinKeysPlan {
    int column;
    Operator op;
    const char* origin;  // for EXPLAIN

    List* as_list() const RAISES;
    static JoinKeysPlan read(const List* list);
};

// It reads the keys for the first search, and again only when a parameter of the plan has changed.
class JoinKeys {
public:
    JoinKeys(const JoinKeysPlan& plan, PlanState* source) RAISES;

    const JoinKeysPlan& plan() const { return plan_; }

    // Always true if the keys do not fit so many bytes. The join above still tests each row.
    Clause evaluate(Size most_bytes);

    // For EXPLAIN. Nothing until they have been read, or if there were too many.
    std::optional<int> count() const { return fits_ ? std::optional(count_) : std::nullopt; }
    bool has_read() const { return has_read_; }

private:
    void read(Size most_bytes) RAISES;

    JoinKeysPlan plan_;
    PlanState* source_;
    MemoryContext context_;
    Datum* keys_ = nullptr;
    int count_ = 0;
    bool has_read_ = false;
    bool fits_ = false;
};

}  // namespace omega::pg
