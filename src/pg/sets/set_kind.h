// Which columns are stored as sets of elements, and what those elements are.
#pragma once

#include <boost/container/static_vector.hpp>
#include <string_view>

#include "core/page/layout.h"
#include "pg/types/mapping.h"

namespace omega::pg {

// What a build makes of a column that has the mapping of format 1.
SetKind set_kind_for(const Column& column) RAISES;

// The elements of a column with sets, as a column of their own that a dictionary can hold.
Column element_column(const Column& column) RAISES;

// Whether two values of a type are equal under the collation only if they have the same bytes.
bool equals_bytewise(Oid type, Oid collation) RAISES;

// The bytes of each element of a value. Those of a NULL in an array have no address.
using ElementImages = boost::container::static_vector<std::string_view, kLongestList + 1>;

// False if the value has more than `most` elements. The images lie in the value, or in the current
// memory context.
bool list_elements(SetKind kind, const Column& elements, Datum value, std::size_t most,
                   ElementImages& images);

}  // namespace omega::pg
