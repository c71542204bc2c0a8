#include "pg/aggregate/collection.h"

#include "pg/compat.h"
#include "pg/context.h"
#include "pg/expression/duration.h"

extern "C" {
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

using Holds = PartHead::Holds;

const Node* collected_by(const Aggref* collection) {
    return reinterpret_cast<const Node*>(linitial_node(TargetEntry, collection->args)->expr);
}

class PartWriter {
public:
    PartWriter(const Aggref* collection, Holds holds, std::int64_t values) RAISES {
        const PartHead head{getBaseType(exprType(collected_by(collection))),
                            collection->inputcollid, holds, values};
        if (holds == Holds::Datums)
            get_typlenbyval(head.type, &length_, &by_value_);
        pq_begintypsend(&bytes_);
        add_bytes(&head, sizeof(head));
    }

    void add_bytes(const void* bytes, std::size_t count) RAISES {
        pq_sendbytes(&bytes_, static_cast<const char*>(bytes), static_cast<int>(count));
    }

    void add_datum(Datum value, std::int64_t count) RAISES {
        if (length_ == -1)
            value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
        add_bytes(&count, sizeof(count));
        enlargeStringInfo(&bytes_,
                          static_cast<int>(datumEstimateSpace(value, false, by_value_, length_)));
        char* end = bytes_.data + bytes_.len;
        datumSerialize(value, false, by_value_, length_, &end);
        bytes_.len = static_cast<int>(end - bytes_.data);
    }

    NullableDatum finish() RAISES { return {PointerGetDatum(pq_endtypsend(&bytes_)), false}; }

private:
    StringInfoData bytes_;
    int16 length_ = 0;
    bool by_value_ = false;
};

NullableDatum part_of_numbers(const Aggref* collection, Holds holds,
                              std::span<std::int64_t> numbers) {
    if (holds == Holds::Floats) {
        for (std::int64_t& bits : numbers)
            bits = integer_of_code(code_of_double(std::bit_cast<double>(bits)));
    }
    const Bag bag = bag_of(numbers, check_for_interrupts);
    return pg_call([&] {
        PartWriter part(collection, holds, std::ssize(numbers));
        part.add_bytes(bag.data(), bag.size());
        return part.finish();
    });
}

}  // namespace

bool is_collection(const Aggref* aggregate) RAISES {
    return list_length(aggregate->args) == 2 && get_func_nargs(aggregate->aggfnoid) == 1 &&
           get_func_rettype(aggregate->aggfnoid) == INTERNALOID;
}

Oid purpose_of(const Aggref* collection) {
    return DatumGetObjectId(
        castNode(Const, lsecond_node(TargetEntry, collection->args)->expr)->constvalue);
}

bool collects_floats(const Aggref* collection) RAISES {
    const Oid purpose = purpose_of(collection);
    return exprType(collected_by(collection)) == FLOAT8OID && purpose != F_COUNT_ANY &&
           purpose != F_MODE;
}

Datum value_in_bag(Holds holds, std::int64_t number) RAISES {
    Assert(holds != Holds::Datums);
    if (holds == Holds::Durations)
        return PointerGetDatum(new (palloc(sizeof(Interval))) Interval(interval_of(number)));
    return holds == Holds::Floats ? Float8GetDatum(double_of_code(code_of_integer(number)))
                                  : Int64GetDatum(number);
}

NullableDatum partial_collection(const Aggref* collection, Form form, const Operand& argument,
                                 std::span<std::int64_t> numbers) {
    if (numbers.empty())
        return {0, true};
    if (form == Form::Integer)
        return part_of_numbers(collection, Holds::Integers, numbers);
    if (form == Form::Float)
        return part_of_numbers(collection, Holds::Floats, numbers);
    if (form == Form::Duration)
        return part_of_numbers(collection, Holds::Durations, numbers);

    // These numbers mean something only to this scan.
    const Bag bag = bag_of(numbers, check_for_interrupts);
    std::optional<PartWriter> part;
    pg_call([&] { part.emplace(collection, Holds::Datums, std::ssize(numbers)); });
    MemoryContext for_one_value = create_context(CurrentMemoryContext, "omega_am value");
    for (BagReader reader(bag); const std::optional<Repeats> each = reader.next();) {
        MemoryContextReset(for_one_value);
        const ContextScope scope(for_one_value);
        const Datum value = datum_of(argument, each->value);
        pg_call([&] {
            CHECK_FOR_INTERRUPTS();
            part->add_datum(value, each->count);
        });
    }
    MemoryContextDelete(for_one_value);
    return pg_call([&] { return part->finish(); });
}

// One part of Datums sends all of its group's values through a sort, so a number stays one if it
// can.
NullableDatum partial_collection_of_row(const Aggref* collection, NullableDatum value) {
    if (value.isnull)
        return value;
    const Oid type = pg_call([&] { return getBaseType(exprType(collected_by(collection))); });
    if (is_integer_type(type)) {
        std::array number{integer_of(value.value, type)};
        return part_of_numbers(collection, Holds::Integers, number);
    }
    if (pg_call([&] { return collects_floats(collection); })) {
        std::array bits{std::bit_cast<std::int64_t>(DatumGetFloat8(value.value))};
        return part_of_numbers(collection, Holds::Floats, bits);
    }
    return pg_call([&] {
        PartWriter part(collection, Holds::Datums, 1);
        part.add_datum(value.value, 1);
        return part.finish();
    });
}

void check_for_interrupts() {
    pg_call([] { CHECK_FOR_INTERRUPTS(); });
}

}  // namespace omega::pg
