// Rows a second through grouping and summing, with keys close together and far apart.
#include <benchmark/benchmark.h>

#include "core/query/accumulator.h"
#include "support/data.h"

namespace omega::test {
namespace {

constexpr int kRows = 512;
constexpr int kLeaves = 64;

void group_and_sum(benchmark::State& state) {
    Random random(1);
    std::vector<std::int64_t> column(std::size_t{kRows} * kLeaves);
    for (std::int64_t& value : column)
        value = static_cast<std::int64_t>(random.between(1, state.range(0))) * state.range(1);

    Groups groups(1);
    Accumulator sums(Accumulator::Kind::Sum);
    while (state.KeepRunning()) {
        for (std::size_t first = 0; first < column.size(); first += kRows) {
            const Values values{&column[first]};
            const GroupNumber* const numbers = groups.assign({&values, 1}, nullptr, kRows);
            sums.add(values, nullptr, numbers, groups.end(), kRows);
        }
    }
    state.SetItemsProcessed(state.iterations() * std::ssize(column));
}

BENCHMARK(group_and_sum)
    ->ArgNames({"groups", "apart"})
    ->ArgsProduct({{10, 10'000}, {1, 1'000'000}});

}  // namespace
}  // namespace omega::test
