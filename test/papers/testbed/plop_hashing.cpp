// PLOP hashing, with overlapping regions.
//
// A rectangle lies in the cell of a grid that holds its centre. A cell is a chain of pages, and
// there is no directory. The slices of each axis are in memory, with how far their rectangles
// reach. The axis with fewer slices grows, by halving one that its first pages no longer hold.
#include <list>
#include <map>
#include <numeric>

#include "papers/testbed/method.h"

namespace omega::testbed {
namespace {

Coordinate centre_of(const Record& record, int axis) {
    return std::midpoint(record.point[axis], record.point[axis + 2]);
}

struct Slice {
    std::size_t number;  // in the order of their making
    std::size_t records = 0;
    Coordinate low = UINT32_MAX;
    Coordinate high = 0;

    void include(const Record& record, int axis) {
        ++records;
        low = std::min(low, record.point[axis]);
        high = std::max(high, record.point[axis + 2]);
    }
};

using Scale = std::map<Coordinate, Slice>;  // by the first centre that a slice takes
using Address = std::array<std::size_t, 2>;

struct Chain {
    std::list<Records> pages{1};
};

class PlopHashing final : public Method {
public:
    PlopHashing() : Method(kMostAxes) {
        for (Scale& scale : scales_)
            scale.emplace(0, Slice{0});
    }

    void insert(const Record& record) override {
        read(chain_of(record));
        append(record);
        for (const int axis : {0, 1})
            slice_of(record, axis)->second.include(record, axis);

        const int axis = scales_[1].size() < scales_[0].size() ? 1 : 0;
        if (const auto slice = slice_of(record, axis);
            slice->second.records > capacity() * scales_[1 - axis].size())
            split(slice, axis);
    }

    void search(Search& search) override {
        for (const auto& [x, column] : scales_[0]) {
            for (const auto& [y, row] : scales_[1]) {
                if (may_match(search.box, 0, column.low, column.high) &&
                    may_match(search.box, 1, row.low, row.high))
                    search.test(read(chains_[{column.number, row.number}]));
            }
        }
    }

    std::size_t data_pages() const override {
        std::size_t count = scales_[0].size() * scales_[1].size();
        for (const auto& [address, chain] : chains_)
            count += chain.pages.size() - 1;
        return count;
    }

private:
    Scale::iterator slice_of(const Record& record, int axis) {
        return std::prev(scales_[axis].upper_bound(centre_of(record, axis)));
    }

    Chain& chain_of(const Record& record) {
        return chains_[{slice_of(record, 0)->second.number, slice_of(record, 1)->second.number}];
    }

    Records read(const Chain& chain) {
        Records all;
        for (const Records& page : chain.pages) {
            disk().read(&page, 0);
            all.insert(all.end(), page.begin(), page.end());
        }
        return all;
    }

    void append(const Record& record) {
        std::list<Records>& pages = chain_of(record).pages;
        if (pages.back().size() == capacity()) {
            disk().write(&pages.back());
            pages.emplace_back();
        }
        pages.back().push_back(record);
        disk().write(&pages.back());
    }

    void split(Scale::iterator slice, int axis) {
        Scale& scale = scales_[axis];
        const std::uint64_t end =
            std::next(slice) != scale.end() ? std::next(slice)->first : std::uint64_t{1} << 32;
        if (end - slice->first < 2)
            return;
        scale.emplace((slice->first + end) / 2, Slice{scale.size()});
        slice->second = {slice->second.number};
        for (std::size_t across = 0; across < scales_[1 - axis].size(); ++across) {
            Address address{across, across};
            address[axis] = slice->second.number;
            Chain& chain = chains_[address];
            const Records records = read(chain);
            chain.pages.resize(1);
            chain.pages.front().clear();
            for (const Record& record : records) {
                append(record);
                slice_of(record, axis)->second.include(record, axis);
            }
        }
    }

    std::array<Scale, 2> scales_;
    std::map<Address, Chain> chains_;
};

}  // namespace

std::unique_ptr<Method> make_plop_hashing() {
    return std::make_unique<PlopHashing>();
}

}  // namespace omega::testbed
