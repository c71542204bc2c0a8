// The SQL functions behind a collection: those of the aggregate omega_am_collect, and
// omega_am_finish, which gives what count(DISTINCT), a percentile or mode() would have given.
#include <cmath>

#include "pg/aggregate/collected_values.h"
#include "pg/compat.h"

extern "C" {
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

// The values in the order that the query asks for.
struct OrderedValues {
    CollectedValues& values;
    bool descending;

    // Those at some places, counting from 0.
    Vector<Datum> at(const Vector<std::int64_t>& places) const {
        Vector<std::pair<std::int64_t, std::size_t>> wanted;
        for (const std::int64_t place : places)
            wanted.emplace_back(descending ? values.count() - 1 - place : place, wanted.size());
        std::ranges::sort(wanted);

        Vector<Datum> found(places.size());
        values.rewind();
        CollectedValues::Value value{};
        std::int64_t passed = 0;
        for (const auto& [place, number] : wanted) {
            while (passed <= place) {
                value = values.next().value();
                passed += value.count;
            }
            found[number] = values.keep(value.datum);
        }
        return found;
    }

    // Of several that are equally common, the first.
    Datum mode() const {
        CollectedValues::Value best{};
        std::int64_t place = 0;
        std::int64_t passed = 0;
        values.rewind();
        while (const std::optional<CollectedValues::Value> each = values.next()) {
            if (each->count > best.count || (descending && each->count == best.count)) {
                best = *each;
                place = passed;
            }
            passed += each->count;
        }
        return OrderedValues{values, false}.at({place}).front();
    }
};

Datum between(Oid type, Datum low, Datum high, double share) RAISES {
    if (type == FLOAT8OID)
        return Float8GetDatum(DatumGetFloat8(low) +
                              share * (DatumGetFloat8(high) - DatumGetFloat8(low)));
    const Datum distance = DirectFunctionCall2(interval_mi, high, low);
    return DirectFunctionCall2(
        interval_pl, DirectFunctionCall2(interval_mul, distance, Float8GetDatum(share)), low);
}

// Replaces each fraction that is not NULL by its percentile.
void to_percentiles(const OrderedValues& ordered, bool continuous, std::span<Datum> fractions,
                    const bool* nulls) {
    const auto count = static_cast<double>(ordered.values.count());
    Vector<std::int64_t> places;  // two for each fraction
    for (std::size_t i = 0; i < fractions.size(); ++i) {
        const double fraction = nulls[i] ? 0 : DatumGetFloat8(fractions[i]);
        const double place =
            continuous ? fraction * (count - 1) : std::max(0.0, std::ceil(fraction * count) - 1);
        places.push_back(static_cast<std::int64_t>(std::floor(place)));
        places.push_back(static_cast<std::int64_t>(std::ceil(place)));
    }
    const Vector<Datum> found = ordered.at(places);
    for (std::size_t i = 0; i < fractions.size(); ++i) {
        if (places[2 * i] == places[2 * i + 1]) {
            fractions[i] = found[2 * i];
            continue;
        }
        const double share =
            DatumGetFloat8(fractions[i]) * (count - 1) - static_cast<double>(places[2 * i]);
        fractions[i] = pg_call(
            [&] { return between(ordered.values.type(), found[2 * i], found[2 * i + 1], share); });
    }
}

void check_fraction(double fraction) RAISES {
    if (fraction < 0 || fraction > 1 || std::isnan(fraction))
        ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                        errmsg("percentile value %g is not between 0 and 1", fraction)));
}

// The result has the shape of the fractions.
Datum array_of_percentiles(const OrderedValues& ordered, bool continuous, ArrayType* array,
                           Oid array_type) RAISES {
    Datum* elements = nullptr;
    bool* nulls = nullptr;
    int count = 0;
    deconstruct_array(array, FLOAT8OID, sizeof(double), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE, &elements,
                      &nulls, &count);
    for (int i = 0; i < count; ++i)
        check_fraction(nulls[i] ? 0 : DatumGetFloat8(elements[i]));
    cpp_call(nullptr,
             [&] { to_percentiles(ordered, continuous, std::span(elements, count), nulls); });

    const Oid type = get_element_type(array_type);
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(type, &length, &by_value, &alignment);
    return PointerGetDatum(construct_md_array(elements, nulls, ARR_NDIM(array), ARR_DIMS(array),
                                              ARR_LBOUND(array), type, length, by_value,
                                              alignment));
}

void end_collection(Datum values) RAISES {
    reinterpret_cast<CollectedValues*>(DatumGetPointer(values))->end();
}

}  // namespace
}  // namespace omega::pg

// The aggregate's transition and serialising function, which no plan of ours calls.
OMEGA_SQL_FUNCTION(omega_am_collect_refuse) {
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("omega_am_collect() cannot be called directly")));
    PG_RETURN_NULL();
}

// A part needs no unpacking.
OMEGA_SQL_FUNCTION(omega_am_collect_deserialize) {
    PG_RETURN_POINTER(PG_GETARG_BYTEA_PP(0));
}

OMEGA_SQL_FUNCTION(omega_am_collect_combine) {
    using namespace omega::pg;

    MemoryContext memory = nullptr;
    if (AggCheckCallContext(fcinfo, &memory) != AGG_CONTEXT_AGGREGATE)
        elog(ERROR, "omega_am_collect_combine() was called outside an aggregate");
    if (PG_ARGISNULL(1)) {
        fcinfo->isnull = PG_ARGISNULL(0);
        return PG_GETARG_DATUM(0);
    }
    const auto* const part = reinterpret_cast<const bytea*>(PG_GETARG_POINTER(1));
    auto* values = reinterpret_cast<CollectedValues*>(PG_GETARG_POINTER(0));
    if (PG_ARGISNULL(0)) {
        values = cpp_call(nullptr, [&] {
            const ContextScope scope(memory);
            return std::make_unique<CollectedValues>(part).release();
        });
        AggRegisterCallback(fcinfo, end_collection, PointerGetDatum(values));
    }
    cpp_call(nullptr, [&] { values->add(part); });
    PG_RETURN_POINTER(values);
}

// omega_am_finish(collection, purpose, descending, fraction, fractions, a NULL of the result's
// type)
//
// PostgreSQL rejects a single fraction even if there are no values, and one in an array only if
// there are some.
OMEGA_SQL_FUNCTION(omega_am_finish) {
    using namespace omega::pg;

    const Oid purpose = PG_ARGISNULL(1) ? InvalidOid : PG_GETARG_OID(1);
    const Oid result_type = get_fn_expr_rettype(fcinfo->flinfo);
    if (!PG_ARGISNULL(3))
        check_fraction(PG_GETARG_FLOAT8(3));
    if (PG_ARGISNULL(0)) {
        fcinfo->isnull = purpose != F_COUNT_ANY || result_type != INT8OID;
        return Int64GetDatum(0);
    }

    const OrderedValues ordered{*reinterpret_cast<CollectedValues*>(PG_GETARG_POINTER(0)),
                                PG_GETARG_BOOL(2)};
    if (purpose == F_COUNT_ANY)
        PG_RETURN_INT64(cpp_call(nullptr, [&] { return ordered.values.count_distinct(); }));
    if (purpose == F_MODE)
        return cpp_call(nullptr, [&] { return ordered.mode(); });

    const bool continuous = purpose != F_PERCENTILE_DISC_FLOAT8_ANYELEMENT &&
                            purpose != F_PERCENTILE_DISC__FLOAT8_ANYELEMENT;
    if (!PG_ARGISNULL(4))
        return array_of_percentiles(ordered, continuous, PG_GETARG_ARRAYTYPE_P(4), result_type);
    if (PG_ARGISNULL(3))
        PG_RETURN_NULL();
    Datum result = PG_GETARG_DATUM(3);
    cpp_call(nullptr, [&] {
        to_percentiles(ordered, continuous, {&result, 1}, &fcinfo->args[3].isnull);
    });
    return result;
}
