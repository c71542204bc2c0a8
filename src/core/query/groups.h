// Numbering the distinct combinations of some keys.
//
// A flat hash table holds them all. While the keys stay within narrow ranges, as dictionary codes
// do, an array indexed by the keys themselves answers in its place.
#pragma once

#include <optional>
#include <span>

#include "core/query/values.h"

namespace omega {

using GroupNumber = std::uint32_t;

// The group of the rows that were not asked for. The others count from 1.
inline constexpr GroupNumber kNoGroup = 0;

class Groups : public HostObject {
public:
    static constexpr int kMostKeys = 63;

    explicit Groups(int keys);

    // One more than the last group's number.
    GroupNumber end() const { return end_; }

    // Nothing for NULL.
    std::optional<std::int64_t> key(GroupNumber group, int number) const;

    // The group of each row, which lasts until the next call. There must be at least one key.
    const GroupNumber* assign(std::span<const Values> keys, Flags wanted, int rows);

private:
    // The values of one key that the array has a place for. After them come a place for NULL, and
    // one for all other values that is never filled.
    struct Window {
        std::int64_t base = 0;
        std::uint32_t values = 0;
        std::int64_t least = INT64_MAX;  // of the values that have been seen
        std::int64_t greatest = INT64_MIN;
    };

    std::span<const std::int64_t> record(GroupNumber group) const {
        return std::span(records_).subspan(group * width_, width_);
    }
    void place_rows(std::span<const Values> keys, int rows);
    bool is_in_windows(std::span<const Values> keys, int row) const;
    void guess_by_hash(const Values& key, int rows);
    void guess_by_array(std::span<const Values> keys, int rows);
    bool settle_guesses(Flags wanted, int rows);
    GroupNumber fill_place(std::span<const Values> keys, int row);
    GroupNumber look_up(std::span<const Values> keys, int row);
    void grow_table();
    void move_windows();

    std::size_t width_;  // of a record: the keys, and a bit for each that is NULL
    Vector<std::int64_t> records_;
    GroupNumber end_ = 1;
    Vector<GroupNumber> table_;
    Vector<Window> windows_;
    Vector<GroupNumber> array_;  // empty once the keys are too far apart
    std::size_t misses_ = 0;     // rows outside the windows since those last moved
    PerRow<std::uint32_t> places_;
    PerRow<GroupNumber> groups_;
};

}  // namespace omega
