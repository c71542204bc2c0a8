// The two-level grid file.
//
// A directory page is a grid over its region, with a pointer in each cell, and a scale of
// boundaries on each axis. Both follow from its buckets' regions, so only those are kept here. The
// first level is in memory. Every region comes from halving, and one with no records has no page.
#include <deque>

#include "papers/testbed/method.h"
#include "support/require.h"

namespace omega::testbed {
namespace {

constexpr int kAxes = 2;

struct Bucket {
    Box region;
    Records records;
};

struct DirectoryPage {
    Box region;
    std::vector<std::unique_ptr<Bucket>> buckets;

    // The first coordinate of each slice.
    std::set<Coordinate> scale(int axis) const {
        std::set<Coordinate> firsts;
        for (const auto& bucket : buckets)
            firsts.insert(bucket->region.low[axis]);
        return firsts;
    }

    bool overflows() const {
        const std::size_t columns = scale(0).size();
        const std::size_t rows = scale(1).size();
        return columns * rows + columns + rows > capacity_for(1);
    }
};

// The longer of a region's axes, unless only the other one passes a test.
template <typename Test>
int axis_to_halve(const Box& region, Test suits) {
    const int longer = region.extent(1) > region.extent(0) ? 1 : 0;
    return !suits(longer) && suits(1 - longer) ? 1 - longer : longer;
}

class GridFile final : public Method {
public:
    GridFile() : Method(kAxes), pages_(1) {
        pages_.front().buckets.push_back(std::make_unique<Bucket>());
    }

    void insert(const Record& record) override {
        DirectoryPage* page = &page_of(record.point);
        Bucket* bucket = &bucket_of(*page, record.point);
        disk().read(page, 1);
        if (bucket->records.empty())
            disk().write(page);
        else
            disk().read(bucket, 0);
        bucket->records.push_back(record);

        while (bucket->records.size() > capacity()) {
            split(*page, *bucket);
            split_while_overflowing(*page);
            page = &page_of(record.point);
            bucket = &bucket_of(*page, record.point);
        }
        disk().write(bucket);
    }

    void search(Search& search) override {
        for (const DirectoryPage& page : pages_) {
            if (!page.region.meets(search.box))
                continue;
            disk().read(&page, 1);
            for (const auto& bucket : page.buckets) {
                if (bucket->region.meets(search.box) && !bucket->records.empty()) {
                    disk().read(bucket.get(), 0);
                    search.test(bucket->records);
                }
            }
        }
    }

    std::size_t data_pages() const override {
        std::size_t count = 0;
        for (const DirectoryPage& page : pages_)
            count += std::ranges::count_if(
                page.buckets, [](const auto& bucket) { return !bucket->records.empty(); });
        return count;
    }

private:
    DirectoryPage& page_of(const Point& point) {
        return *std::ranges::find_if(
            pages_, [&](const DirectoryPage& page) { return page.region.holds(point); });
    }

    static Bucket& bucket_of(DirectoryPage& page, const Point& point) {
        return **std::ranges::find_if(
            page.buckets, [&](const auto& bucket) { return bucket->region.holds(point); });
    }

    // A boundary that the grid has already costs no new cells.
    void split(DirectoryPage& page, Bucket& bucket) {
        const Box whole = bucket.region;
        const int axis = axis_to_halve(whole, [&](int each) {
            return whole.extent(each) > 0 && page.scale(each).contains(whole.middle(each));
        });
        test::require(whole.extent(axis) > 0, "records have the same point");
        bucket.region = whole.below(axis, whole.middle(axis));
        auto upper = std::make_unique<Bucket>();
        upper->region = whole.from(axis, whole.middle(axis));
        upper->records = extract_if(
            bucket.records, [&](const Record& each) { return upper->region.holds(each.point); });
        for (const Bucket* const half : {&bucket, upper.get()}) {
            if (!half->records.empty())
                disk().write(half);
        }
        page.buckets.push_back(std::move(upper));
        disk().write(&page);
    }

    // The region's first halving cuts no bucket, so one of the axes will do.
    void split_while_overflowing(DirectoryPage& page) {
        while (page.overflows()) {
            const Box whole = page.region;
            const int axis = axis_to_halve(whole, [&](int each) {
                return std::ranges::all_of(page.buckets, [&](const auto& bucket) {
                    return bucket->region.extent(each) < whole.extent(each);
                });
            });
            page.region = whole.below(axis, whole.middle(axis));
            DirectoryPage& upper = pages_.emplace_back();
            upper.region = whole.from(axis, whole.middle(axis));
            upper.buckets = extract_if(
                page.buckets, [&](const auto& each) { return upper.region.meets(each->region); });
            disk().write(&upper);
            split_while_overflowing(upper);
        }
    }

    std::deque<DirectoryPage> pages_;
};

}  // namespace

std::unique_ptr<Method> make_grid_file() {
    return std::make_unique<GridFile>();
}

}  // namespace omega::testbed
