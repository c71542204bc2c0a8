// The headers that nearly every directory of src/core reads. The build compiles them once, and
// gives the result to each unit (scripts/units.mk). No source includes this file.
#include "core/key/predicate.h"
#include "core/page/directory.h"
#include "core/page/leaf.h"
#include "core/page/meta.h"
#include "core/page/pager.h"
