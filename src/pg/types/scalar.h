// Mappings to one dimension, searched with B-tree's five strategies and those of ScalarStrategy.
#pragma once

#include "core/key/position.h"
#include "pg/types/mapping.h"

namespace omega::pg {

// The codes that match any of several arguments, in no order.
struct MatchList {
    SmallVector<CodeInterval, 4> possible;
    SmallVector<CodeInterval, 4> sure;

    void add(CodeMatches matches) {
        possible.push_back(matches.possible);
        sure.push_back(matches.sure);
    }
    void add_sure(CodeInterval codes) { add({codes, codes}); }
    void add_maybe(CodeInterval codes) { possible.push_back(codes); }

    Condition on(int dimension) {
        return {dimension, CodeSet::union_of({possible.data(), possible.size()}),
                CodeSet::union_of({sure.data(), sure.size()})};
    }
};

inline bool is_one_of(Operator op, std::initializer_list<StrategyNumber> strategies) {
    return std::ranges::find(strategies, op.strategy) != strategies.end();
}

inline bool is_comparison(Operator op) {
    return is_one_of(op, {BTLessStrategyNumber, BTLessEqualStrategyNumber, BTEqualStrategyNumber,
                          BTGreaterEqualStrategyNumber, BTGreaterStrategyNumber, kNotEqual});
}

inline bool is_pattern(Operator op) {
    return is_one_of(op, {kLike, kLikeAnyCase, kRegex, kRegexAnyCase, kStartsWith});
}

// For one of B-tree's strategies.
inline Comparison comparison_of(Operator op) {
    switch (op.strategy) {
        case BTLessStrategyNumber:
            return Comparison::Less;
        case BTLessEqualStrategyNumber:
            return Comparison::LessOrEqual;
        case BTGreaterEqualStrategyNumber:
            return Comparison::GreaterOrEqual;
        case BTGreaterStrategyNumber:
            return Comparison::Greater;
        default:
            Assert(op.strategy == BTEqualStrategyNumber);
            return Comparison::Equal;
    }
}

// A mapping that has a code for every value.
class ScalarMapping : public Mapping {
public:
    struct Traits {
        bool ordered = true;  // codes follow the type's default order; else they prune only for "="
        bool returnable = false;
        bool marks_inexact = false;  // it is returnable, but for the values that is_exact() refuses
    };

    constexpr explicit ScalarMapping(Traits traits) : traits_(traits) {}

    bool ordered() const { return traits_.ordered; }

    virtual Code code(const Column& column, Datum value) const = 0;

    // Whether value() gives the very value back from its code.
    virtual bool is_exact(const Column& /*column*/, Datum /*value*/) const {
        return traits_.returnable;
    }

    // The inverse of code(). What is passed by reference is made in the current memory context.
    virtual Datum value(const Column& column, Code code) const;

    virtual bool compares_with(Oid argument_type) const = 0;
    virtual Position locate(const Column& column, Oid argument_type, Datum argument) const = 0;

    // Adds the codes that match one of the arguments.
    virtual void match(const Column& column, Operator op, std::span<const Datum> arguments,
                       MatchList& matches) const;

    void prepare(Column& column) const override;
    void encode(const Column& column, Datum value, Entry& entry) const override;
    Datum decode(const Column& column, const Entry& entry) const final;
    bool serves(Operator op) const override;
    bool prunes(Operator op) const override;
    void constrain(const Column& column, Operator op, std::span<const Datum> arguments,
                   Predicate& predicate) const final;
    bool keeps_order(const Column& /*column*/) const final { return ordered(); }
    Tie tie(Code code) const override { return {code, traits_.returnable}; }

protected:
    ~ScalarMapping() = default;

private:
    Traits traits_;
};

// Each gives the mapping of format 1, or null for a type that it does not map.
const ScalarMapping* integer_mapping(Oid type);
const ScalarMapping* float_mapping(Oid type);
const ScalarMapping* datetime_mapping(Oid type);
const ScalarMapping* abbreviated_mapping(Oid type);
const ScalarMapping* string_mapping(Oid type);
const ScalarMapping* packed_mapping(Oid type);

// For an operator class that names a function from its type to int8.
const Mapping* user_mapping();

// The labels of an enum.
std::span<const Oid> labels_in_order(Oid type) RAISES;

}  // namespace omega::pg
