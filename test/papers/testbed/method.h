// The access methods of the comparison paper, and its rules for counting their work.
//
// A page has 512 bytes, a coordinate four, and so has a pointer to a record or a page. A rectangle
// is the point of its corners: x low, y low, x high, y high.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <span>
#include <utility>
#include <vector>

namespace omega::testbed {

inline constexpr int kPageBytes = 512;
inline constexpr int kFieldBytes = 4;
inline constexpr int kMostAxes = 4;

// The number of entries, each of so many fields, that a page holds.
constexpr int capacity_for(int fields) {
    return kPageBytes / (fields * kFieldBytes);
}

using Coordinate = std::uint32_t;
using Point = std::array<Coordinate, kMostAxes>;  // zero on the axes that are not used

struct Record {
    Point point;
    std::uint32_t number;
};

using Records = std::vector<Record>;

// It includes both ends, and begins as the whole space.
struct Box {
    Point low{};
    Point high{UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX};

    bool meets(const Box& other) const {
        for (int axis = 0; axis < kMostAxes; ++axis) {
            if (low[axis] > other.high[axis] || other.low[axis] > high[axis])
                return false;
        }
        return true;
    }
    bool holds(const Point& point) const { return meets({point, point}); }

    Coordinate extent(int axis) const { return high[axis] - low[axis]; }
    // The first coordinate of the upper half.
    Coordinate middle(int axis) const { return low[axis] + extent(axis) / 2 + 1; }

    Box below(int axis, Coordinate boundary) const {
        Box part = *this;
        part.high[axis] = boundary - 1;
        return part;
    }
    Box from(int axis, Coordinate boundary) const {
        Box part = *this;
        part.low[axis] = boundary;
        return part;
    }
};

// For rectangles within [low, high] on an axis: whether a query on corners can match any.
inline bool may_match(const Box& query, int axis, Coordinate low, Coordinate high) {
    return low <= query.high[axis] && high >= query.low[axis + 2];
}

// Takes the elements that pass a test out of a vector, and returns them.
template <typename T, typename Test>
std::vector<T> extract_if(std::vector<T>& all, Test test) {
    const auto tail = std::partition(all.begin(), all.end(), std::not_fn(test));
    std::vector<T> taken(std::make_move_iterator(tail), std::make_move_iterator(all.end()));
    all.erase(tail, all.end());
    return taken;
}

// Counts accesses to the disk. The last page that was used on each level stays in memory. So does
// the root, of which this is never told. An insert writes each page that it has changed once.
class Disk {
public:
    // Data pages are on level 0. Any address will do that stands for the page.
    void read(const void* page, int level) {
        path_.resize(std::max<std::size_t>(path_.size(), level + 1));
        accesses_ += path_[level] != page ? 1 : 0;
        path_[level] = page;
    }
    void write(const void* page) { changed_.insert(page); }

    // Ends an operation, and returns its cost.
    std::size_t finish() {
        const std::size_t cost = accesses_ + changed_.size();
        accesses_ = 0;
        changed_.clear();
        return cost;
    }

private:
    std::vector<const void*> path_;
    std::set<const void*> changed_;
    std::size_t accesses_ = 0;
};

// A query, and the numbers of the records that it has found so far.
struct Search {
    Box box;
    std::vector<std::uint32_t> found{};

    void test(std::span<const Record> records) {
        for (const Record& record : records) {
            if (box.holds(record.point))
                found.push_back(record.number);
        }
    }
};

class Method {
public:
    explicit Method(int axes) : axes_(axes) {}
    Method(const Method&) = delete;
    Method& operator=(const Method&) = delete;
    virtual ~Method() = default;

    // No two records may have the same point.
    virtual void insert(const Record& record) = 0;
    virtual void search(Search& search) = 0;
    virtual std::size_t data_pages() const = 0;

    int axes() const { return axes_; }
    // Of a data page.
    std::size_t capacity() const { return capacity_for(axes_ + 1); }
    Disk& disk() { return disk_; }

private:
    int axes_;
    Disk disk_;
};

// For points of two axes.
std::unique_ptr<Method> make_grid_file();
std::unique_ptr<Method> make_hb_tree();

// For rectangles.
std::unique_ptr<Method> make_r_tree();
std::unique_ptr<Method> make_plop_hashing();

// For either.
std::unique_ptr<Method> make_bang_file(int axes);

}  // namespace omega::testbed
