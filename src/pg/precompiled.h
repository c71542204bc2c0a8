// The headers that nearly every directory of src/pg reads. The build compiles them once, and gives
// the result to each unit (scripts/units.mk). No source includes this file.
#include "core/index/structure.h"
#include "pg/boundary.h"
#include "pg/compat.h"
#include "pg/types/schema.h"
