#include "pg/aggregate/aggregation.h"

#include <boost/container/static_vector.hpp>

#include "core/query/members.h"
#include "pg/aggregate/collection.h"
#include "pg/aggregate/states.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {
namespace {

class MemberMeaning final : public Meaning {
public:
    explicit MemberMeaning(const ArrayMembers& members) : members_(members) {}
    Datum datum(std::int64_t number) const override {
        return members_.array_of(std::array{static_cast<Element>(number)});
    }

private:
    const ArrayMembers& members_;
};

}  // namespace

struct Aggregation::Argument : HostObject {
    Argument(LeafRows& rows, const Program::Total& total)
        : filter(total.filter != nullptr ? compile(rows, *total.filter).expression : nullptr),
          operand(compile_argument(rows, total)) {}

    bool has_every_value() const { return operand.expression && !filter; }
    bool counts_every_row() const { return !operand.expression && !filter; }

    ExpressionPtr filter;
    Operand operand;

    // Of the current chunk.
    Values values;
    Flags taken = nullptr;  // null if it has no filter
    PerRow<std::uint8_t> passed;
};

struct Aggregation::Unnesting : HostObject {
    // What a key or an argument has for the chunk's rows, and room for what it has for a batch.
    struct Repeated : HostObject {
        Values of_rows;
        RepeatedValues values;
        PerRow<std::uint8_t> taken;
    };

    Unnesting(const ArrayMembers& column, std::size_t expressions) : column(column) {
        for (std::size_t i = 0; i < expressions; ++i)
            repeated.push_back(std::make_unique<Repeated>());
    }

    const ArrayMembers& column;
    Members members;
    Vector<std::unique_ptr<Repeated>> repeated;  // for the keys, and then for the arguments
};

struct Aggregation::Grouping : HostObject {
    // Groups are numbered from 1 up to this.
    GroupNumber end() const {
        if (by_member)
            return by_member->end();
        return groups ? groups->end() : kOnlyGroup + (has_rows ? 1 : 0);
    }

    Vector<int> keys;                // by their places in the program
    std::unique_ptr<Groups> groups;  // null if there is no key, or only a member
    std::unique_ptr<MemberGroups> by_member;
    bool has_rows = false;
    Vector<std::unique_ptr<States>> states;  // for each total
    const Argument* partner = nullptr;       // of count(*): see make_count_beside()
};

Aggregation::Aggregation(LeafRows& rows, const Program& program)
    : rows_(rows), program_(program), key_values_(program.keys.size()) {
    for (const Formula* const filter : program.filters)
        filters_.push_back(compile(rows, *filter).expression);
    for (const Program::Key& key : program.keys) {
        if (&key != program.unnested) {
            keys_.push_back(compile(rows, *key.formula));
            continue;
        }
        const ArrayMembers& column = rows.use_members(key.formula->column);
        keys_.push_back(
            {nullptr, std::allocate_shared<MemberMeaning>(HostAllocator<MemberMeaning>(), column)});
        unnesting_ =
            std::make_unique<Unnesting>(column, program.keys.size() + program.totals.size());
    }
    for (const Program::Total& total : program.totals)
        arguments_.push_back(std::make_unique<Argument>(rows, total));

    for (int g = 0; g < std::max(1, list_length(program.groupings)); ++g) {
        const auto* const some =
            program.groupings != NIL ? static_cast<List*>(list_nth(program.groupings, g)) : NIL;
        Vector<int> keys;
        for (int k = 0; k < std::ssize(keys_); ++k) {
            if (program.groupings == NIL || list_member_int(some, k))
                keys.push_back(k);
        }
        add_grouping(std::move(keys));
    }
}

Aggregation::~Aggregation() = default;

void Aggregation::add_grouping(Vector<int> keys) {
    Grouping& grouping = *groupings_.emplace_back(std::make_unique<Grouping>());
    grouping.keys = std::move(keys);
    for (std::size_t t = 0; t < arguments_.size(); ++t)
        grouping.states.push_back(
            make_states(program_.totals[t], arguments_[t]->operand, rows_.context()));
    if (grouping.keys.empty())
        return;

    if (unnesting_ && keys_.size() == 1)
        grouping.by_member = std::make_unique<MemberGroups>();
    else
        grouping.groups = std::make_unique<Groups>(static_cast<int>(grouping.keys.size()));
    const auto partner = std::ranges::find_if(arguments_, &Argument::has_every_value);
    if (partner == arguments_.end())
        return;
    grouping.partner = partner->get();
    for (std::size_t t = 0; t < arguments_.size(); ++t) {
        if (arguments_[t]->counts_every_row())
            grouping.states[t] = make_count_beside(*grouping.states[partner - arguments_.begin()]);
    }
}

Flags Aggregation::without_rows_set_aside(Flags wanted) {
    const Chunk& chunk = rows_.chunk();
    if (!chunk.any_set_aside())
        return wanted;
    for (int row = 0; row < chunk.rows(); ++row)
        wanted_[row] = chunk.wants(wanted, row) ? 1 : 0;
    for (const std::unique_ptr<Argument>& argument : arguments_) {
        for (int row = 0; row < chunk.rows() && argument->filter; ++row)
            argument->passed[row] &= wanted_[row];
    }
    return wanted_.data();
}

// Everything is evaluated before anything is added, since any expression may set a row aside.
void Aggregation::add_chunk() {
    Chunk& chunk = rows_.chunk();
    const int rows = chunk.rows();
    Flags wanted = rows_.visible();
    for (const ExpressionPtr& filter : filters_)
        wanted = where_true(filter->evaluate(chunk, wanted), wanted, rows, wanted_);
    if (program_.may_hide_rows)
        rows_.forget_evaluations();
    for (std::size_t k = 0; k < keys_.size(); ++k) {
        if (keys_[k].expression)
            key_values_[k] = keys_[k].expression->evaluate(chunk, wanted);
    }
    for (std::size_t t = 0; t < arguments_.size(); ++t) {
        Argument& argument = *arguments_[t];
        const Flags passed = argument.filter ? where_true(argument.filter->evaluate(chunk, wanted),
                                                          wanted, rows, argument.passed)
                                             : wanted;
        argument.taken = argument.filter ? passed : nullptr;
        if (!argument.operand.expression)
            continue;
        argument.values = argument.operand.expression->evaluate(chunk, passed);
        if (program_.totals[t].argument->form != Form::Decimal)
            argument.values.decimals = nullptr;
    }

    wanted = without_rows_set_aside(wanted);
    if (unnesting_) {
        accumulate_members(wanted);
        return;
    }
    for (const std::unique_ptr<Grouping>& grouping : groupings_)
        accumulate(*grouping, wanted, rows);
}

// Each batch of members takes the place of the chunk's rows.
void Aggregation::accumulate_members(Flags wanted) {
    Members& members = unnesting_->members;
    const std::span of_keys = std::span(unnesting_->repeated).first(keys_.size());
    const std::span of_arguments = std::span(unnesting_->repeated).subspan(keys_.size());
    for (std::size_t k = 0; k < keys_.size(); ++k)
        of_keys[k]->of_rows = key_values_[k];
    for (std::size_t t = 0; t < arguments_.size(); ++t)
        of_arguments[t]->of_rows = arguments_[t]->values;

    members.start(unnesting_->column.lists(), wanted, rows_.chunk().rows());
    while (members.next()) {
        for (std::size_t k = 0; k < keys_.size(); ++k)
            key_values_[k] = keys_[k].expression
                                 ? members.repeated(of_keys[k]->of_rows, of_keys[k]->values)
                                 : members.elements();
        for (std::size_t t = 0; t < arguments_.size(); ++t) {
            Argument& argument = *arguments_[t];
            argument.values = members.repeated(of_arguments[t]->of_rows, of_arguments[t]->values);
            if (argument.filter)
                argument.taken = members.repeated(argument.passed.data(), of_arguments[t]->taken);
        }
        for (const std::unique_ptr<Grouping>& grouping : groupings_)
            accumulate(*grouping, nullptr, members.count());
    }
}

void Aggregation::accumulate(Grouping& grouping, Flags wanted, int rows) {
    const GroupNumber* groups = nullptr;
    if (grouping.by_member) {
        groups = grouping.by_member->assign(unnesting_->members);
    } else if (grouping.groups) {
        boost::container::static_vector<Values, Groups::kMostKeys> keys;
        for (const int k : grouping.keys)
            keys.push_back(key_values_[k]);
        groups = grouping.groups->assign({keys.data(), keys.size()}, wanted, rows);
    } else if (wanted == nullptr || std::find(wanted, wanted + rows, 1) != wanted + rows) {
        grouping.has_rows = true;
    }

    const GroupNumber end = std::max(grouping.end(), kOnlyGroup + 1);
    for (std::size_t t = 0; t < arguments_.size(); ++t) {
        const Argument& argument = *arguments_[t];
        // A row that is not wanted is in no group, so with groups there is no need to say so again.
        Flags taken = groups != nullptr ? nullptr : wanted;
        if (argument.filter) {
            taken = argument.taken;
        } else if (grouping.partner != nullptr && argument.counts_every_row()) {
            taken = grouping.partner->values.nulls;
            if (taken == nullptr)
                continue;
        }
        grouping.states[t]->add({argument.values, taken, groups, end, rows});
    }
}

void Aggregation::finish_output(int grouping_number, Datum* values, bool* nulls) const {
    for (const auto [output, original] : program_.copies) {
        values[output] = values[original];
        nulls[output] = nulls[original];
    }
    if (program_.groupings != NIL) {
        values[program_.outputs()] = Int32GetDatum(grouping_number);
        nulls[program_.outputs()] = false;
    }
}

bool Aggregation::output_next_group(Datum* values, bool* nulls) {
    for (; next_grouping_ < groupings_.size() && next_group_ == groupings_[next_grouping_]->end();
         ++next_grouping_)
        next_group_ = 1;
    if (next_grouping_ == groupings_.size())
        return false;
    const Grouping& grouping = *groupings_[next_grouping_];
    GroupNumber group = next_group_++;
    std::optional<std::int64_t> member;
    if (grouping.by_member) {
        const MemberGroups::Group next = grouping.by_member->take_next();
        group = next.number;
        member = next.member;
    }

    ResetExprContext(rows_.context());
    const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
    for (const Program::Key& key : program_.keys)
        nulls[key.output] = true;
    for (int place = 0; place < std::ssize(grouping.keys); ++place) {
        const int k = grouping.keys[place];
        const std::optional<std::int64_t> key =
            member ? member : grouping.groups->key(group, place);
        nulls[program_.keys[k].output] = !key;
        values[program_.keys[k].output] = key ? datum_of(keys_[k], *key) : 0;
    }
    for (std::size_t t = 0; t < grouping.states.size(); ++t) {
        const NullableDatum state = grouping.states[t]->take(group);
        values[program_.totals[t].output] = state.value;
        nulls[program_.totals[t].output] = state.isnull;
    }
    finish_output(static_cast<int>(next_grouping_) + 1, values, nulls);
    return true;
}

bool Aggregation::output_row(int row, Datum* values, bool* nulls) {
    const auto holds = [&](const Formula* filter) {
        const NullableDatum truth =
            filter != nullptr ? rows_.evaluate(*filter) : NullableDatum{BoolGetDatum(true), false};
        return !truth.isnull && DatumGetBool(truth.value);
    };
    const auto set = [&](int output, NullableDatum result) {
        values[output] = result.value;
        nulls[output] = result.isnull;
    };
    rows_.move_to(row);
    const bool passes = std::ranges::all_of(program_.filters, holds);
    if (passes || !program_.may_hide_rows)
        rows_.count_evaluation();
    if (!passes)
        return false;
    for (const Program::Key& key : program_.keys)
        set(key.output, rows_.evaluate(*key.formula));
    for (const Program::Total& total : program_.totals) {
        NullableDatum value{0, !holds(total.filter)};
        if (!value.isnull && total.argument != nullptr)
            value = rows_.evaluate(*total.argument);
        const Oid type = total.argument != nullptr ? total.argument->type : InvalidOid;
        const ContextScope scope(rows_.context()->ecxt_per_tuple_memory);
        set(total.output,
            total.form == StateForm::Collection
                ? partial_collection_of_row(total.aggregate, value)
                : pg_call([&] { return partial_state_of_row(total.form, value, type); }));
    }
    finish_output(0, values, nulls);
    return true;
}

}  // namespace omega::pg
