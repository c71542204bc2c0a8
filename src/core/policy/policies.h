// The policies of the three tree methods. They have no state.
#pragma once

#include "core/tree/policy.h"

namespace omega {

const Policy& omega_policy();
const Policy& mlgf_policy();
const Policy& buddy_policy();

}  // namespace omega
