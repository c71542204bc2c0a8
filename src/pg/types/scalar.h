// Mappings to one dimension, searched with B-tree's five strategies.
#pragma once

#include "core/key/position.h"
#include "pg/types/mapping.h"

namespace omega::pg {

// Turns the position of an argument into a condition.
class ComparingMapping : public Mapping {
public:
    virtual Position locate(const Column& column, Oid argument_type, Datum argument) const = 0;

protected:
    ~ComparingMapping() = default;

    static bool is_comparison(Operator op) {
        return op.strategy >= BTLessStrategyNumber && op.strategy <= BTGreaterStrategyNumber;
    }
    Condition condition(const Column& column, Operator op, std::span<const Datum> arguments) const;
};

// A mapping that has a code for every value.
class ScalarMapping : public ComparingMapping {
public:
    struct Traits {
        bool ordered = true;  // codes follow the type's default order; else they serve only "="
        bool returnable = false;
    };

    constexpr explicit ScalarMapping(Traits traits) : traits_(traits) {}

    bool ordered() const { return traits_.ordered; }
    virtual Code code(const Column& column, Datum value) const = 0;
    // The inverse of code(). Only for a returnable mapping.
    virtual Datum value(Code code) const;
    virtual bool compares_with(Oid argument_type) const = 0;

    void prepare(Column& column, Oid value_type) const override;
    void encode(const Column& column, Datum value, Entry& entry) const final;
    Datum decode(const Column& column, const Entry& entry) const final;
    bool serves(Operator op) const final;
    void constrain(const Column& column, Operator op, std::span<const Datum> arguments,
                   Predicate& predicate) const final;
    bool keeps_order(const Column& /*column*/) const final { return ordered(); }

protected:
    ~ScalarMapping() = default;

private:
    Traits traits_;
};

// Each gives null for a type that it does not map.
const ScalarMapping* integer_mapping(Oid type);
const ScalarMapping* float_mapping(Oid type);
const ScalarMapping* datetime_mapping(Oid type);
const ScalarMapping* abbreviated_mapping(Oid type);

// For an operator class that names a function from its type to int8.
const Mapping* user_mapping();

}  // namespace omega::pg
