#include "core/query/groups.h"

namespace omega {
namespace {

constexpr std::uint64_t kLongestArray = 1 << 17;

std::size_t hash_of(std::span<const std::int64_t> record) {
    std::uint64_t hash = 0;
    for (const std::int64_t word : record)
        hash = (std::rotl(hash, 32) ^ static_cast<std::uint64_t>(word)) * 0x9E37'79B9'7F4A'7C15;
    return (hash ^ hash >> 32) * 0x9E37'79B9'7F4A'7C15 >> 32;
}

std::uint64_t distance(std::int64_t from, std::int64_t to) {
    return static_cast<std::uint64_t>(to) - static_cast<std::uint64_t>(from);
}

// A row's place in the array is a number with one digit for each key, and this appends one key's
// digit. The digit is the key's offset in its window, which starts at `base` and has `values`
// values. NULL has the digit `values`, and any value outside the window has `values` + 1.
void add_to_places(Values key, std::int64_t base, std::uint32_t values, bool is_first, int rows,
                   std::uint32_t* places) {
    const auto digit = [&](int row) {
        const std::uint64_t offset = distance(base, key.data[row]);
        return static_cast<std::uint32_t>(offset < values ? offset : values + 1);
    };
    const auto earlier = [&](int row) { return is_first ? 0 : places[row] * (values + 2); };
    if (key.nulls == nullptr) {
        for (int row = 0; row < rows; ++row)
            places[row] = earlier(row) + digit(row);
    } else {
        for (int row = 0; row < rows; ++row)
            places[row] = earlier(row) + (key.nulls[row] != 0 ? values : digit(row));
    }
}

}  // namespace

Groups::Groups(int keys) : width_(keys + 1), records_(width_), table_(64), windows_(keys) {
    OMEGA_ASSERT(keys <= kMostKeys);
    move_windows();
}

std::optional<std::int64_t> Groups::key(GroupNumber group, int number) const {
    const std::span<const std::int64_t> own = record(group);
    return (own.back() >> number & 1) != 0 ? std::nullopt : std::optional(own[number]);
}

void Groups::grow_table() {
    const std::size_t last = 2 * table_.size() - 1;
    table_ = {};
    table_.resize(last + 1);
    for (GroupNumber group = 1; group < end_; ++group) {
        std::size_t at = hash_of(record(group)) & last;
        while (table_[at] != kNoGroup)
            at = (at + 1) & last;
        table_[at] = group;
    }
}

GroupNumber Groups::look_up(std::span<const Values> keys, int row) {
    std::array<std::int64_t, kMostKeys + 1> words;
    std::int64_t nulls = 0;
    for (std::size_t k = 0; k < keys.size(); ++k) {
        const bool null = keys[k].is_null(row);
        words[k] = null ? 0 : keys[k].data[row];
        nulls |= static_cast<std::int64_t>(null) << k;
    }
    words[keys.size()] = nulls;
    const std::span<const std::int64_t> wanted(words.data(), width_);

    const std::size_t last = table_.size() - 1;
    std::size_t at = hash_of(wanted) & last;
    for (; table_[at] != kNoGroup; at = (at + 1) & last) {
        if (std::ranges::equal(record(table_[at]), wanted, std::equal_to()))
            return table_[at];
    }

    records_.insert(records_.end(), wanted.begin(), wanted.end());
    for (std::size_t k = 0; k < keys.size(); ++k) {
        if ((nulls >> k & 1) == 0) {
            windows_[k].least = std::min(windows_[k].least, words[k]);
            windows_[k].greatest = std::max(windows_[k].greatest, words[k]);
        }
    }
    table_[at] = end_++;
    // A small table is kept sparse, so that nearly every group is in its first place.
    constexpr std::size_t kSmallTable = 4096;
    if ((table_.size() < kSmallTable ? 16 : 2) * std::size_t{end_} > table_.size())
        grow_table();
    return end_ - 1;
}

// Each window takes in the values seen so far, and a quarter more on either side if the array has
// room for that. With only one key, a wider window costs little, so it gets more slack and seldom
// has to move.
void Groups::move_windows() {
    constexpr std::uint64_t kSlackOfOnlyWindow = 1024;
    const std::uint64_t least_slack = windows_.size() == 1 && end_ > 1 ? kSlackOfOnlyWindow : 0;
    misses_ = 0;
    for (const bool roomy : {true, false}) {
        std::uint64_t length = 1;
        for (Window& window : windows_) {
            const std::uint64_t seen =
                window.least > window.greatest
                    ? 0
                    : std::min(distance(window.least, window.greatest), kLongestArray) + 1;
            const std::uint64_t slack = roomy ? std::max(seen / 4, least_slack) : 0;
            window.base =
                static_cast<std::int64_t>(static_cast<std::uint64_t>(window.least) - slack);
            window.values = static_cast<std::uint32_t>(seen + 2 * slack);
            length = std::min(length * (window.values + 2), kLongestArray + 1);
        }
        if (length <= kLongestArray) {
            array_.assign(length, kNoGroup);
            return;
        }
    }
    array_ = {};
}

void Groups::place_rows(std::span<const Values> keys, int rows) {
    for (std::size_t k = 0; k < keys.size(); ++k) {
        vectorized([window = windows_[k], key = keys[k], is_first = k == 0, rows,
                    places = places_.data()] {
            add_to_places(key, window.base, window.values, is_first, rows, places);
        });
    }
}

bool Groups::is_in_windows(std::span<const Values> keys, int row) const {
    for (std::size_t k = 0; k < keys.size(); ++k) {
        if (!keys[k].is_null(row) &&
            distance(windows_[k].base, keys[k].data[row]) >= windows_[k].values)
            return false;
    }
    return true;
}

// For one key without NULLs, the groups that are in their first place in the table.
void Groups::guess_by_hash(const Values& key, int rows) {
    const GroupNumber* const table = table_.data();
    const std::int64_t* const records = records_.data();
    const std::size_t last = table_.size() - 1;
    for (int row = 0; row < rows; ++row) {
        const std::array<std::int64_t, 2> wanted{key.data[row], 0};
        const GroupNumber group = table[hash_of(wanted) & last];
        const std::int64_t differences =
            (records[2 * std::size_t{group}] ^ wanted[0]) | records[2 * std::size_t{group} + 1];
        groups_[row] = differences == 0 ? group : kNoGroup;
    }
}

void Groups::guess_by_array(std::span<const Values> keys, int rows) {
    place_rows(keys, rows);
    const GroupNumber* const array = array_.data();
#pragma GCC unroll 4
    for (int row = 0; row < rows; ++row)
        groups_[row] = array[places_[row]];
}

// Takes the rows that are not wanted out of their groups. False if one that is wanted has none.
bool Groups::settle_guesses(Flags wanted, int rows) {
    return vectorized([=, groups = groups_.data()] {
        GroupNumber missing = 0;
        for (int row = 0; row < rows; ++row) {
            const GroupNumber is_wanted = wanted != nullptr ? wanted[row] : 1;
            missing |= groups[row] == kNoGroup ? is_wanted : 0;
            groups[row] &= -is_wanted;
        }
        return missing == 0;
    });
}

// An earlier row of the chunk may have filled it.
GroupNumber Groups::fill_place(std::span<const Values> keys, int row) {
    GroupNumber& place = array_[places_[row]];
    if (place != kNoGroup)
        return place;
    const GroupNumber group = look_up(keys, row);
    if (is_in_windows(keys, row))
        place = group;
    else
        ++misses_;
    return group;
}

const GroupNumber* Groups::assign(std::span<const Values> keys, Flags wanted, int rows) {
    OMEGA_ASSERT(!keys.empty() && keys.size() == windows_.size());
    // Moving the windows empties the array, which has to be worth it.
    constexpr std::size_t kPlacesPerMiss = 64;
    if (!array_.empty() && misses_ * kPlacesPerMiss > array_.size())
        move_windows();

    if (!array_.empty())
        guess_by_array(keys, rows);
    else if (keys.size() == 1 && keys[0].nulls == nullptr)
        guess_by_hash(keys[0], rows);
    else
        std::fill_n(groups_.begin(), rows, kNoGroup);
    if (settle_guesses(wanted, rows))
        return groups_.data();

    for (int row = 0; row < rows; ++row) {
        if (groups_[row] == kNoGroup && (wanted == nullptr || wanted[row] != 0)) [[unlikely]]
            groups_[row] = array_.empty() ? look_up(keys, row) : fill_place(keys, row);
    }
    return groups_.data();
}

}  // namespace omega
