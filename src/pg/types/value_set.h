// The elements of an array, arranged so that "value = ANY (array)" need not try each of them.
#pragma once

#include <span>

#include "core/memory.h"
#include "pg/postgres_api.h"

extern "C" {
#include "utils/sortsupport.h"
}

namespace omega::pg {

// PostgreSQL may keep pointers to its members, so it does not move.
class ValueSet : public HostObject {
public:
    // `op` has a value on its left and an element on its right. It may be any operator, but only an
    // equality that belongs to a B-tree or hash family is quick. No element is NULL.
    ValueSet(Oid op, Oid collation, std::span<const Datum> elements);

    // Whether the operator holds for some element.
    bool has_match(Datum value) RAISES;

private:
    enum class Lookup : std::uint8_t { Linear, Sorted, Hashed };

    struct Element {
        Datum value;
        uint32 hash;
    };

    bool try_sorting(Oid op) RAISES;
    bool try_hashing(Oid op) RAISES;
    bool holds(Datum value, const Element& element) RAISES;

    Oid collation_;
    Vector<Element> elements_;
    Lookup lookup_ = Lookup::Linear;
    FmgrInfo operator_{};
    FmgrInfo hash_{};
    SortSupportData order_{};
};

}  // namespace omega::pg
