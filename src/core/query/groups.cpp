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

}  // namespace

Groups::Groups(int keys) : width_(keys + 1), records_(width_), table_(64), windows_(keys) {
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
    if (2 * std::size_t{end_} > table_.size())
        grow_table();
    return end_ - 1;
}

// Each window takes in the values seen, and a quarter more on either side if there is room for
// that.
void Groups::move_windows() {
    misses_ = 0;
    for (const bool roomy : {true, false}) {
        std::uint64_t length = 1;
        for (Window& window : windows_) {
            const std::uint64_t seen =
                window.least > window.greatest
                    ? 0
                    : std::min(distance(window.least, window.greatest), kLongestArray) + 1;
            const std::uint64_t slack = roomy ? seen / 4 : 0;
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
    std::uint32_t* __restrict const places = places_.data();
    std::fill_n(places, rows, 0);
    for (std::size_t k = 0; k < keys.size(); ++k) {
        const Window window = windows_[k];
        const Values key = keys[k];
        const auto place = [&](int row) {
            const std::uint64_t offset = distance(window.base, key.data[row]);
            return offset < window.values ? static_cast<std::uint32_t>(offset) : window.values + 1;
        };
        if (key.nulls == nullptr) {
            for (int row = 0; row < rows; ++row)
                places[row] = places[row] * (window.values + 2) + place(row);
        } else {
            for (int row = 0; row < rows; ++row)
                places[row] = places[row] * (window.values + 2) +
                              (key.nulls[row] != 0 ? window.values : place(row));
        }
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

// Keys that are far apart, as days are, often come in runs.
void Groups::assign_by_hash(std::span<const Values> keys, Flags wanted, int rows) {
    const bool may_run = keys.size() == 1 && keys[0].nulls == nullptr;
    for (int row = 0; row < rows; ++row) {
        if (wanted != nullptr && wanted[row] == 0)
            groups_[row] = kNoGroup;
        else if (may_run && row > 0 && groups_[row - 1] != kNoGroup &&
                 keys[0].data[row] == keys[0].data[row - 1])
            groups_[row] = groups_[row - 1];
        else
            groups_[row] = look_up(keys, row);
    }
}

const GroupNumber* Groups::assign(std::span<const Values> keys, Flags wanted, int rows) {
    // Moving the windows empties the array, which has to be worth it.
    constexpr std::size_t kPlacesPerMiss = 64;
    if (!array_.empty() && misses_ * kPlacesPerMiss > array_.size())
        move_windows();

    if (array_.empty()) {
        assign_by_hash(keys, wanted, rows);
        return groups_.data();
    }
    place_rows(keys, rows);
    GroupNumber* const array = array_.data();
    for (int row = 0; row < rows; ++row) {
        GroupNumber group = array[places_[row]];
        const bool is_wanted = wanted == nullptr || wanted[row] != 0;
        if (group == kNoGroup && is_wanted) [[unlikely]] {
            group = look_up(keys, row);
            if (is_in_windows(keys, row))
                array[places_[row]] = group;
            else
                ++misses_;
        }
        groups_[row] = is_wanted ? group : kNoGroup;
    }
    return groups_.data();
}

}  // namespace omega
