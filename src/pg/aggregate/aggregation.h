// Filtering, grouping and accumulating the rows of one chunk after another.
//
// The filters, keys and arguments are evaluated once for a chunk. Their values then go to each
// grouping, of which there are several only for GROUPING SETS. If a key is unnested, they go there
// once for each of its members.
#pragma once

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

    // These set a value for each output, in the expression context's memory for one tuple. The
    // first is false once all groups are given, and no chunk may be added after it. The second
    // makes a group of one row that was set aside, and is false if the row fails a filter.
    bool output_next_group(Datum* values, bool* nulls);
    bool output_row(int row, Datum* values, bool* nulls);

private:
    struct Argument;
    struct Grouping;
    struct Unnesting;

    void add_grouping(Vector<int> keys);
    Flags without_rows_set_aside(Flags wanted);
    void accumulate_members(Flags wanted);
    void accumulate(Grouping& grouping, Flags wanted, int rows);
    void finish_output(int grouping_number, Datum* values, bool* nulls) const;

    LeafRows& rows_;
    const Program& program_;
    Vector<ExpressionPtr> filters_;
    Vector<Operand> keys_;
    Vector<Values> key_values_;
    Vector<std::unique_ptr<Argument>> arguments_;  // one for each total
    Vector<std::unique_ptr<Grouping>> groupings_;
    std::unique_ptr<Unnesting> unnesting_;  // null unless a key is unnested
    PerRow<std::uint8_t> wanted_;

    std::size_t next_grouping_ = 0;
    GroupNumber next_group_ = 1;
};

}  // namespace omega::pg
