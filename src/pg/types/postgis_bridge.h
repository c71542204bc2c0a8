// All that this extension asks of PostGIS, to which it does not link.
//
// The operators of PostGIS compare boxes of floats, and so do its GiST classes. A value's box is
// therefore taken from the function that makes those classes' keys. Their layout is part of the
// format of every GiST index on disk. Even so, each connection tries known values before it trusts
// them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "pg/postgres_api.h"

namespace omega::pg {

enum class Spatial : std::uint8_t { Geometry, Geography };

// "<->", and the "<#>" of geometry. The other strategies are R-tree's.
inline constexpr int kDistanceStrategy = 13;
inline constexpr int kBoxDistanceStrategy = 14;

// A geography's box is in a space in which the earth is a sphere of radius one.
constexpr int axes_of(Spatial kind) {
    return kind == Spatial::Geometry ? 2 : 3;
}

struct SpatialBox {
    enum class Form : std::uint8_t {
        Box,
        Rough,  // a box, but to pass against it is not enough for a match
        Empty,
        Unknown,  // it has coordinates that are not finite
    };

    Form form = Form::Box;
    std::array<float, 3> low{};
    std::array<float, 3> high{};

    bool has_ends() const { return form == Form::Box || form == Form::Rough; }
};

// Whether an operator holds if its left operand is empty, its right one, or both. That differs
// between versions of PostGIS.
struct WhenEmpty {
    bool left = false;
    bool right = false;
    bool both = false;
};

// By the type's name.
std::optional<Spatial> spatial_kind(Oid type) RAISES;

// The family of the type's GiST class in PostGIS, or InvalidOid.
Oid gist_family_of(Oid type, Spatial kind) RAISES;

SpatialBox box_of(Oid type, Spatial kind, Datum value) RAISES;

// For a strategy that the type serves.
WhenEmpty when_empty(Oid type, Spatial kind, int strategy) RAISES;

// The function that widens a geography's box by some metres.
Oid expand_function(Oid type) RAISES;

// The radius of the sphere on which "<->" measures from a geography.
double radius_for(Oid type, Datum geography) RAISES;

}  // namespace omega::pg
