#include "pg/scan/clause.h"

#include "pg/sets/outcome.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace omega::pg {

Clause Clause::of_keys(const Schema& schema, std::span<const ScanKeyData> keys) {
    Clause all;
    all.parts_.reserve(keys.size());
    for (const ScanKeyData& key : keys) {
        const int column = key.sk_attno - 1;
        if ((key.sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL)) != 0)
            all.add({column, {.truth = (key.sk_flags & SK_SEARCHNULL) != 0}});
        else
            all.add({column, schema.operator_of(key), arguments_of(key), {}});
    }
    return all;
}

std::size_t Clause::size() const {
    std::size_t size = arguments_.values.size() + (is_test() ? 1 : 0);
    for (const Clause& part : parts_)
        size += part.size();
    return size;
}

// A test is unknown where the column is NULL, unless there is no argument at all, and wherever it
// would be false if an argument is NULL.
void Clause::constrain_by_operator(const Schema& schema, Predicate& predicate) const {
    const auto require_true = [&](Predicate& target) {
        if (arguments_.values.empty())
            target.require_any({});
        else
            schema.constrain(column_, op_, arguments_.values, target);
    };
    if (wanted_ == Wanted{}) {
        require_true(predicate);
        return;
    }

    // "True or unknown" is the opposite of false, and "false or unknown" of true.
    Predicate exact;
    require_true(exact);
    if (wanted_.truth == wanted_.or_unknown) {
        exact = exact.negation();
        if (arguments_.has_null)
            exact.require_any({});
        else if (!arguments_.values.empty())
            exact.require(Condition::is_not_null(schema.first_dimension(column_)));
    }
    predicate.require(wanted_.or_unknown ? exact.negation() : std::move(exact));
}

// Fetching the row of a maybe would decide nothing that the filter will not, so all count as sure.
Condition Clause::wrapped_condition(const Schema& schema) const {
    const Condition& truth = codes_->condition(schema.column(column_), wrapped_arguments_);
    const CodeSet codes = wanted_.truth ? truth.possible : truth.sure.complement();
    // Of a NULL the test is unknown, but "ANY" of no elements is false and "ALL" true.
    const bool wants_null = wanted_ != Wanted{} || truth.sure == CodeSet(kAllCodes);
    return {truth.dimension, codes, codes, wants_null ? Match::Sure : Match::No};
}

// The plan was made for this very file, since a rebuild invalidates it.
void Clause::constrain_by_elements(const Schema& schema, Predicate& predicate) const {
    SetColumn* const sets = schema.column(column_).sets;
    if (sets == nullptr)
        throw_corrupted(kMetaBlock, "has lost the sets of a column");
    predicate.require(
        where_test_is(wanted_.truth, wanted_.or_unknown, *sets, set_term_->test(), set_argument_));
}

void Clause::constrain(const Schema& schema, Predicate& predicate) const {
    // Many conditions on one column are united faster than they are intersected one by one.
    constexpr std::size_t kFewParts = 64;
    if (kind_ == Kind::Operator) {
        constrain_by_operator(schema, predicate);
    } else if (kind_ == Kind::Wrapped) {
        predicate.require(wrapped_condition(schema));
    } else if (kind_ == Kind::Elements) {
        constrain_by_elements(schema, predicate);
    } else if (kind_ == Kind::IsNull) {
        const Condition not_null = Condition::is_not_null(schema.first_dimension(column_));
        predicate.require(wanted_.truth ? not_null.negation() : not_null);
    } else if (kind_ == Kind::All && parts_.size() <= kFewParts) {
        for (const Clause& part : parts_)
            part.constrain(schema, predicate);
    } else {
        Disjunction alternatives(parts_.size());
        for (std::size_t i = 0; i < parts_.size(); ++i) {
            if (INTERRUPTS_PENDING_CONDITION())
                pg_call([] { CHECK_FOR_INTERRUPTS(); });
            parts_[i].constrain(schema, alternatives[i]);
            if (kind_ == Kind::All)
                alternatives[i] = alternatives[i].negation();
        }
        Predicate any;
        any.require_any(std::move(alternatives));
        predicate.require(kind_ == Kind::All ? any.negation() : std::move(any));
    }
}

bool Clause::operator_passes(const Schema& schema, HeapRow& row) {
    if (!set_) {
        const Column& column = schema.column(column_);
        const Oid op = pg_call([&] {
            return get_opfamily_member(column.family, column.type, op_.argument_type,
                                       static_cast<int16>(op_.strategy));
        });
        set_ = std::make_unique<ValueSet>(op, column.collation, arguments_.values);
    }
    const ContextScope scope(row.row_context());
    return pg_call([&] {
        const NullableDatum value = row.value(column_);
        if (!value.isnull && set_->has_match(value.value))
            return wanted_.truth;
        const bool unknown = arguments_.has_null || (value.isnull && !arguments_.values.empty());
        return unknown ? wanted_.or_unknown : !wanted_.truth;
    });
}

bool Clause::elements_pass(HeapRow& row) const {
    const ContextScope scope(row.row_context());
    const NullableDatum result = pg_call([&] { return set_term_->result_for(row.value(column_)); });
    return result.isnull ? wanted_.or_unknown : DatumGetBool(result.value) == wanted_.truth;
}

bool Clause::passes(const Schema& schema, HeapRow& row) {
    const auto part_passes = [&](Clause& part) { return part.passes(schema, row); };
    if (kind_ == Kind::Operator)
        return operator_passes(schema, row);
    if (kind_ == Kind::Wrapped)
        return true;
    if (kind_ == Kind::Elements)
        return elements_pass(row);
    if (kind_ == Kind::IsNull)
        return pg_call([&] { return row.value(column_).isnull; }) == wanted_.truth;
    return kind_ == Kind::All ? std::ranges::all_of(parts_, part_passes)
                              : std::ranges::any_of(parts_, part_passes);
}

}  // namespace omega::pg
