#include "papers/experiment.h"

#include <iostream>

#include "papers/kd_tree.h"

namespace omega::test {

Values read_values(std::size_t count) {
    Values values(count);
    require(std::fread(values.data(), sizeof(values[0]), count, stdin) == count,
            "the input is too short");
    return values;
}

Variant variant_called(std::string_view name) {
    std::vector<Variant> variants = all_variants();
    variants.insert(variants.end(), {kKdByMean, kKdByMedian});
    const auto found = std::ranges::find(variants, name, &Variant::name);
    require(found != variants.end(), "no variant has that name");
    return *found;
}

Layout layout_with(int dimensions, int leaf_limit, int directory_limit) {
    const int leaf_bytes = leaf_limit * (4 * dimensions + 6);
    const int directory_bytes = directory_limit * (16 * dimensions + 36);
    const int bytes = (std::max(leaf_bytes, directory_bytes) / 1024 + 2) * 1024;
    return {dimensions, bytes, leaf_limit, directory_limit};
}

int run_program(void (*run)(std::span<char*> arguments), int count, char** arguments) {
    try {
        run({arguments, static_cast<std::size_t>(count)});
        return 0;
    } catch (const std::exception& failure) {
        std::cerr << arguments[0] << ": " << failure.what() << '\n';
        return 1;
    }
}

}  // namespace omega::test
