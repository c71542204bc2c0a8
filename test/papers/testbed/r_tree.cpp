// Guttman's R-tree, with the quadratic split, and pages at least 30% full as in the paper.
#include <cmath>
#include <optional>
#include <tuple>

#include "papers/testbed/method.h"

namespace omega::testbed {
namespace {

using Rectangle = Point;

double area(const Rectangle& r) {
    return static_cast<double>(r[2] - r[0]) * static_cast<double>(r[3] - r[1]);
}

Rectangle around(const Rectangle& a, const Rectangle& b) {
    return {std::min(a[0], b[0]), std::min(a[1], b[1]), std::max(a[2], b[2]), std::max(a[3], b[3])};
}

double growth(const Rectangle& cover, const Rectangle& added) {
    return area(around(cover, added)) - area(cover);
}

// Above the leaves, an entry is a rectangle and the number of a page.
struct Page {
    int level = 0;
    Records entries{};
};

// The entries of a page, and the rectangle that covers them.
struct Group {
    Rectangle cover;
    Records entries{};

    void take(Records& from, std::size_t place) {
        cover = around(cover, from[place].point);
        entries.push_back(from[place]);
        from.erase(from.begin() + static_cast<std::ptrdiff_t>(place));
    }
};

// The two entries that would waste the most area together, the later one first.
std::array<std::size_t, 2> seeds_of(const Records& entries) {
    std::array<std::size_t, 2> seeds{};
    double most = -HUGE_VAL;
    for (std::size_t i = 0; i < entries.size(); ++i) {
        for (std::size_t k = 0; k < i; ++k) {
            const double waste =
                growth(entries[i].point, entries[k].point) - area(entries[k].point);
            if (waste > most)
                std::tie(most, seeds) = std::tuple(waste, std::array{i, k});
        }
    }
    return seeds;
}

std::array<Group, 2> split(Records rest, std::size_t fewest) {
    const auto [first, second] = seeds_of(rest);
    std::array<Group, 2> groups{{{rest[first].point}, {rest[second].point}}};
    groups[0].take(rest, first);
    groups[1].take(rest, second);
    while (!rest.empty()) {
        const auto next = std::ranges::max_element(rest, {}, [&](const Record& each) {
            return std::abs(growth(groups[0].cover, each.point) -
                            growth(groups[1].cover, each.point));
        });
        std::ranges::min_element(groups, {}, [&](const Group& group) {
            return std::tuple(group.entries.size() + rest.size() > fewest,
                              growth(group.cover, next->point), area(group.cover),
                              group.entries.size());
        })->take(rest, next - rest.begin());
    }
    return groups;
}

class RTree final : public Method {
public:
    RTree() : Method(kMostAxes) { root_ = add_page({}); }

    void insert(const Record& record) override {
        if (const auto halves = insert_below(root_, record)) {
            disk().write(pages_[root_].get());
            root_ = add_page({pages_[root_]->level + 1, {halves->begin(), halves->end()}});
        }
    }

    void search(Search& search) override { search_below(root_, search); }

    std::size_t data_pages() const override {
        return std::ranges::count_if(pages_, [](const auto& page) { return page->level == 0; });
    }

private:
    std::uint32_t add_page(Page page) {
        pages_.push_back(std::make_unique<Page>(std::move(page)));
        return static_cast<std::uint32_t>(pages_.size() - 1);
    }

    Page& read(std::uint32_t number) {
        if (number != root_)
            disk().read(pages_[number].get(), pages_[number]->level);
        return *pages_[number];
    }

    void write(std::uint32_t number) {
        if (number != root_)
            disk().write(pages_[number].get());
    }

    // If the page splits, returns the parent's entries for its halves.
    std::optional<std::array<Record, 2>> insert_below(std::uint32_t number, const Record& record) {
        Page& page = read(number);
        if (page.level == 0) {
            page.entries.push_back(record);
        } else {
            Record& best = *std::ranges::min_element(page.entries, {}, [&](const Record& each) {
                return std::pair(growth(each.point, record.point), area(each.point));
            });
            if (const auto halves = insert_below(best.number, record)) {
                best = halves->front();
                page.entries.push_back(halves->back());
            } else if (const Rectangle cover = around(best.point, record.point);
                       std::exchange(best.point, cover) == cover) {
                return std::nullopt;
            }
        }
        write(number);
        if (page.entries.size() <= capacity())
            return std::nullopt;

        const std::array<Group, 2> groups = split(page.entries, (3 * capacity() + 9) / 10);
        page.entries = groups[0].entries;
        const std::uint32_t sibling = add_page({page.level, groups[1].entries});
        write(sibling);
        return {{{{groups[0].cover, number}, {groups[1].cover, sibling}}}};
    }

    void search_below(std::uint32_t number, Search& search) {
        const Page& page = read(number);
        if (page.level == 0) {
            search.test(page.entries);
            return;
        }
        for (const auto& [cover, child] : page.entries) {
            if (may_match(search.box, 0, cover[0], cover[2]) &&
                may_match(search.box, 1, cover[1], cover[3]))
                search_below(child, search);
        }
    }

    std::vector<std::unique_ptr<Page>> pages_;
    std::uint32_t root_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_r_tree() {
    return std::make_unique<RTree>();
}

}  // namespace omega::testbed
