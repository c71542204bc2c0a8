// Drawing regions as SVG.
#pragma once

#include "pg/inspect/axis.h"

namespace omega::pg {

struct Picture {
    const char* title;
    const char* caption;
    // Those of the lowest level are filled, and the others outlined.
    std::span<const PageRegion> regions;
    int lowest_level;
};

const char* draw(const Picture& picture, const Dimension& x, const Dimension& y) RAISES;

}  // namespace omega::pg
