// Turning a chain that ends in a comparison into a condition on its column's codes.
#pragma once

#include "pg/expression/settled_chain.h"

namespace omega::pg {

// The codes for which a whole chain may be true, and those for which it surely is. For any other it
// is surely false. A NULL is a maybe, and so is every value on which a link may fail.
Condition bisect(const Column& column, const SettledChain& chain);

}  // namespace omega::pg
