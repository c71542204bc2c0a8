// What the programs that run the papers' experiments share.
#pragma once

#include "support/index.h"
#include "support/require.h"

namespace omega::test {

using Values = std::vector<std::uint32_t>;

// From standard input.
Values read_values(std::size_t count);

// Any of all_variants(), or a kd-tree.
Variant variant_called(std::string_view name);

// Pages so large that the limits alone decide what they hold.
Layout layout_with(int dimensions, int leaf_limit, int directory_limit);

// The body of main(), which reports an exception.
int run_program(void (*run)(std::span<char*> arguments), int count, char** arguments);

}  // namespace omega::test
