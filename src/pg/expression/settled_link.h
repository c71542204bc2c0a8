// One link of a chain, once the values of its other arguments are known.
//
// Its one job is to enclose: to give a range that holds the results of all inputs in a range. For a
// function that keeps order, or reverses it, that is the results at the two ends. This is where
// each Shape has the reason why it does so, and its exceptions.
//
// An end of a range need not be any row's value, so the function must not fail on it. Catching an
// error would take a subtransaction, which a parallel query cannot start on PostgreSQL 15. So the
// arguments and the inputs are checked first, and whatever is not plainly safe is refused.
#pragma once

#include "pg/expression/calendar.h"
#include "pg/expression/chain.h"
#include "pg/expression/zone.h"

namespace omega::pg {

// The values of one type from the least to the greatest, both included.
struct ValueRange {
    Datum least;
    Datum greatest;
    bool may_fail = false;  // on the way here, for some input between the ends
};

enum class Trend : std::uint8_t { Rises, Falls };

// It is plain data. Results that are passed by reference are made in the current memory context.
class SettledLink {
public:
    // Takes its arguments from the front of `arguments`. Null if one is NULL,
    // or is such that the function may fail or not keep order.
    static SettledLink* settle(const Link& link, std::span<const NullableDatum>& arguments) RAISES;

    // Nothing if the function may fail at an end, or nothing is known of its results between them.
    std::optional<ValueRange> enclose(ValueRange inputs) const RAISES;

    // Whether an enclosure is a single result in a single spelling.
    bool is_one_bucket(const ValueRange& results) const RAISES;

    // Nothing unless it holds over all values but NaN, in every time zone.
    std::optional<Trend> trend() const RAISES;

private:
    static constexpr int kMostArguments = 4;

    Shape shape() const { return link_.function->shape; }
    double measure(int place) const RAISES;
    Datum call(FmgrInfo& function, Datum input) const RAISES;
    Datum result_of(Datum input) const RAISES { return call(function_, input); }
    ValueRange results_at_ends(const ValueRange& inputs) const RAISES;

    bool accept_numbers() RAISES;
    bool accept_unit() RAISES;
    bool accept_interval(int place) RAISES;
    bool accept_zone() RAISES;
    bool accept_arguments() RAISES;
    bool accepts_input(Datum input) const RAISES;

    bool depends_on_zone() const;
    bool keeps_order_of_times(Timestamp low, Timestamp high) const;
    ValueRange widened(ValueRange inputs) const;
    std::optional<ValueRange> enclose_cycle(const ValueRange& inputs) const RAISES;
    std::optional<ValueRange> enclose_periods(const ValueRange& inputs) const;
    ValueRange enclose_equality(const ValueRange& inputs) const RAISES;
    ValueRange enclose_numeric_quotient(const ValueRange& inputs) const RAISES;

    Link link_{};
    mutable FmgrInfo function_{};
    mutable FmgrInfo less_{};  // of an Equality
    int argument_count_ = 0;
    std::array<Datum, kMostArguments> arguments_{};
    std::array<Oid, kMostArguments> types_{};
    Oid input_type_ = InvalidOid;
    Oid result_type_ = InvalidOid;

    double operand_ = 0;  // the measure of the other argument of arithmetic
    Interval interval_{};
    const CalendarField* field_ = nullptr;
    std::int64_t period_ = 0;  // of a format
    Zone zone_;
};

}  // namespace omega::pg
