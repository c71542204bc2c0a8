// The parts of a jsonb column that a query takes by constant keys, read from the entries' elements.
//
// PostgreSQL still evaluates attrs ->> 'size', and whatever stands on top of that. But in place of
// the row's document it is given a small one with only the paths that the query uses, and it is
// asked once for each combination of their elements. So types, casts and errors are its own.
#pragma once

#include "core/query/decode.h"
#include "pg/sets/set_column.h"

extern "C" {
#include "nodes/pg_list.h"
}

namespace omega::pg {

// The dictionary's elements at one path.
struct PathCodes {
    CodeSet scalars;
    CodeSet others;  // whose values only the row has, such as containers
};

PathCodes path_codes(SetColumn& sets, const List* keys);

class PathValues : public HostObject {
public:
    explicit PathValues(SetColumn& sets) : sets_(sets) {}

    // Each row's element at the path, or kNoElement if it has none there. A row is marked if its
    // elements cannot tell. The path is decoded for every leaf from now on.
    const DecodedColumn& use(const List* keys);

    // As DecodedColumn::read(). Returns whether any row is marked.
    bool read(const Leaf& leaf, const RowSlots& slots, int first);

    // Whether the row is marked for some path.
    bool is_inexact(int row) const;
    // For a row that is not. It is made in the current memory context.
    Datum document(int row) const;

private:
    enum class Role : std::uint8_t { Elsewhere, Scalar, Other };

    struct Path : HostObject {
        const List* keys = NIL;
        std::size_t start_length = 0;  // of each of its elements
        Vector<Role> roles;            // by code; the last stands for all later ones
        DecodedColumn elements;
    };

    SetColumn& sets_;
    DecodedLists lists_;                   // of the last leaf
    Vector<std::unique_ptr<Path>> paths_;  // in the order of their keys
};

}  // namespace omega::pg
