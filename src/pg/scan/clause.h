// What a search asks of a row, in terms of values: its scan keys, and any tree of AND and OR that
// the planner has added.
//
// A clause narrows a predicate, and can settle a maybe by the row. The executor could do that too,
// but it tries every element of an array and every branch of an OR, which is quadratic.
#pragma once

#include "pg/expression/wrapped_test.h"
#include "pg/scan/heap_row.h"
#include "pg/scan/set_term.h"
#include "pg/types/scan_key.h"
#include "pg/types/schema.h"
#include "pg/types/value_set.h"

namespace omega::pg {

// NOT is pushed down to the tests of single columns, each of which names the truth values that it
// accepts: one of true and false, and perhaps unknown.
struct Wanted {
    bool truth = true;
    bool or_unknown = false;

    bool operator==(const Wanted&) const = default;
};

class Clause {
public:
    enum class Kind : std::uint8_t { All, Any, Operator, IsNull, Wrapped, Elements };

    // With no parts yet, All is true and Any is false.
    explicit Clause(Kind kind = Kind::All) : kind_(kind) {}

    // "column op ANY (arguments)", and "column IS NULL".
    Clause(int column, Operator op, Arguments arguments, Wanted wanted)
        : kind_(Kind::Operator), column_(column), op_(op), arguments_(arguments), wanted_(wanted) {}
    Clause(int column, Wanted wanted) : kind_(Kind::IsNull), column_(column), wanted_(wanted) {}

    // "f(column) op argument". It passes some rows too many, which a filter above must remove.
    Clause(int column, WrappedCodes& codes, std::span<const NullableDatum> arguments, Wanted wanted)
        : kind_(Kind::Wrapped),
          column_(column),
          wanted_(wanted),
          codes_(&codes),
          wrapped_arguments_(arguments) {}

    // A test of the column's elements, with the value of its argument.
    Clause(int column, const SetTerm& term, NullableDatum argument, Wanted wanted)
        : kind_(Kind::Elements),
          column_(column),
          wanted_(wanted),
          set_term_(&term),
          set_argument_(argument) {}

    static Clause of_keys(const Schema& schema, std::span<const ScanKeyData> keys);

    void add(Clause part) { parts_.push_back(std::move(part)); }

    // Whether it is a constant that settles a clause of that kind.
    bool decides(Kind outer) const { return !is_test() && kind_ != outer && parts_.empty(); }

    // The number of tests and arguments.
    std::size_t size() const;

    void constrain(const Schema& schema, Predicate& predicate) const;

    // Whether a visible row satisfies it.
    bool passes(const Schema& schema, HeapRow& row);

private:
    bool is_test() const { return kind_ != Kind::All && kind_ != Kind::Any; }
    void constrain_by_operator(const Schema& schema, Predicate& predicate) const;
    Condition wrapped_condition(const Schema& schema) const;
    bool operator_passes(const Schema& schema, HeapRow& row);
    void constrain_by_elements(const Schema& schema, Predicate& predicate) const;
    bool elements_pass(HeapRow& row) const;

    Kind kind_;
    int column_ = 0;
    Operator op_{};
    Arguments arguments_;
    Wanted wanted_;
    Vector<Clause> parts_;
    std::unique_ptr<ValueSet> set_;  // of the arguments, from the first maybe on
    WrappedCodes* codes_ = nullptr;
    std::span<const NullableDatum> wrapped_arguments_;
    const SetTerm* set_term_ = nullptr;
    NullableDatum set_argument_{};
};

// Gives a scan, at the start of each search, the clause that its keys could not carry.
class ClauseSource {
public:
    virtual ~ClauseSource() = default;
    virtual Clause evaluate() = 0;
};

}  // namespace omega::pg
