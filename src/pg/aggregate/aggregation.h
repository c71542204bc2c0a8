// Filtering, grouping and accumulating the rows of one chunk after another.
#pragma once

#include "core/query/groups.h"
#include "pg/aggregate/operand.h"
#include "pg/aggregate/program.h"

namespace omega::pg {

// Its memory grows with the groups, and is all in the context that it was made in.
class Aggregation : public HostObject {
public:
    // The program must have been prepared.
    Aggregation(LeafRows& rows, const Program& program);
    ~Aggregation();

    // Takes in the current chunk, but for the rows that end up set aside.
    void add_chunk();

    // Groups are numbered from 1 up to this.
    GroupNumber end() const { return groups_ ? groups_->end() : end_of_only_group_; }

    // These set a value for each output, in the expression context's memory for one tuple. The
    // second makes a group of one row that was set aside, and is false if the row fails a filter.
    void output_group(GroupNumber group, Datum* values, bool* nulls);
    bool output_row(int row, Datum* values, bool* nulls);

private:
    struct Total;

    void find_partners();
    Flags without_rows_set_aside(Flags wanted);
    void accumulate(Total& total, Flags wanted, const GroupNumber* groups);

    LeafRows& rows_;
    const Program& program_;
    Vector<ExpressionPtr> filters_;
    Vector<Operand> keys_;
    Vector<Values> key_values_;
    Vector<std::unique_ptr<Total>> totals_;
    std::unique_ptr<Groups> groups_;  // null if there is no key
    GroupNumber end_of_only_group_ = 1;
    PerRow<std::uint8_t> wanted_;
};

}  // namespace omega::pg
