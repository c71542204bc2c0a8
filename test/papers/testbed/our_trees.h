// The extension's own trees, under the testbed's rules.
#pragma once

#include <string_view>

#include "papers/testbed/method.h"

namespace omega::testbed {

// By the name of a Variant, with at most so many children in a directory page. Nothing counts as
// packed.
std::unique_ptr<Method> make_our_tree(std::string_view name, int axes, int children);

}  // namespace omega::testbed
