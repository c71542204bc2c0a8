// The classes of the extension omega_am_postgis.
#pragma once

#include "pg/types/mapping.h"

namespace omega::pg {

// Null for any other type than geometry and geography.
const Mapping* postgis_mapping(Oid type) RAISES;

}  // namespace omega::pg
