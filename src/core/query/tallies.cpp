#include "core/query/tallies.h"

#include <numeric>

namespace omega {

template <typename WordOf>
void Tallies::add_words(const GroupNumber* groups, int rows, WordOf word_of) {
    auto* const words = words_.data();
    std::ptrdiff_t row = 0;
    for (; row + kTurns <= rows; row += kTurns) {
        for (int turn = 0; turn < kTurns; ++turn)
            words[groups[row + turn]][turn] += word_of(row + turn);
    }
    for (; row < rows; ++row)
        words[groups[row]][0] += word_of(row);
}

void Tallies::add(const std::int64_t* terms, Flags taken, const GroupNumber* groups,
                  GroupNumber end, int rows) {
    words_.resize(end);
    rows_ += rows;
    const auto word = [=](std::ptrdiff_t row) {
        return (static_cast<std::uint64_t>(terms[row]) << kCountBits) + 1;
    };
    if (terms == nullptr && taken == nullptr)
        add_words(groups, rows, [](std::ptrdiff_t /*row*/) { return 1; });
    else if (terms == nullptr)
        add_words(groups, rows, [=](std::ptrdiff_t row) { return taken[row]; });
    else if (taken == nullptr)
        add_words(groups, rows, word);
    else
        add_words(groups, rows, [=](std::ptrdiff_t row) { return word(row) * taken[row]; });
}

Tallies::Tally Tallies::of(GroupNumber group) const {
    if (group >= end())
        return {};
    const auto word =
        static_cast<std::int64_t>(std::reduce(words_[group].begin(), words_[group].end()));
    return {word & ((1 << kCountBits) - 1), word >> kCountBits};
}

}  // namespace omega
