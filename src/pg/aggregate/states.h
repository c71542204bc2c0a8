// The states of one aggregate, one for each group. Each way of keeping them is a class behind this
// interface.
#pragma once

#include "pg/aggregate/operand.h"
#include "pg/aggregate/program.h"

namespace omega::pg {

class States : public HostObject {
public:
    virtual ~States() = default;

    virtual void add(const Inputs& inputs) = 0;

    // How many values the group has taken in.
    virtual std::int64_t count(GroupNumber group) const = 0;

    // The group's partial state, in the current memory context. Call it once for a group, and add
    // nothing after that.
    virtual NullableDatum take(GroupNumber group) = 0;
};

// The argument in the form that the states of its aggregate take. None for count(*).
Operand compile_argument(LeafRows& rows, const Program::Total& total);

// The total and its argument must outlast the result.
std::unique_ptr<States> make_states(Program::Total& total, const Operand& argument,
                                    ExprContext* context);

// For a count(*) beside an aggregate that counts the same rows anyway, but for those in which its
// argument is NULL. Only those must be added to the result.
std::unique_ptr<States> make_count_beside(const States& partner);

}  // namespace omega::pg
