// The BANG file.
//
// Regions come from halving the axes in turn, and may lie inside each other. A point belongs to the
// smallest that holds it. A page splits by giving up the inner region that balances it best. Each
// directory page has an entry for its own whole region: that is the spanning property. A region
// with no records has no page.
#include "papers/testbed/method.h"
#include "support/require.h"

namespace omega::testbed {
namespace {

// An entry has a region's number, of eight bytes, and a pointer.
constexpr std::size_t kDirectoryCapacity = capacity_for(3);

struct Region {
    Box box;
    int depth = 0;  // the halvings that led to it

    bool encloses(const Region& other) const {
        return depth <= other.depth && box.meets(other.box);
    }

    std::array<Region, 2> halves(int axes) const {
        const int axis = depth % axes;
        test::require(box.extent(axis) > 0, "records have the same point");
        return {{{box.below(axis, box.middle(axis)), depth + 1},
                 {box.from(axis, box.middle(axis)), depth + 1}}};
    }
};

struct Page {
    Region region;
    int level = 0;
    Records records{};
    std::vector<std::unique_ptr<Page>> children{};

    std::size_t size() const { return records.size() + children.size(); }

    std::size_t size_within(const Region& part) const {
        return std::ranges::count_if(
                   records, [&](const Record& each) { return part.box.holds(each.point); }) +
               std::ranges::count_if(children,
                                     [&](const auto& each) { return part.encloses(each->region); });
    }

    Page& smallest_around(const Region& part) const {
        return **std::ranges::max_element(children, {}, [&](const auto& child) {
            return child->region.encloses(part) ? child->region.depth : -1;
        });
    }
};

class BangFile final : public Method {
public:
    using Method::Method;

    void insert(const Record& record) override {
        std::unique_ptr<Page> inner = insert_below(*root_, record);
        if (!inner)
            return;
        auto root = std::make_unique<Page>(Page{{}, root_->level + 1});
        disk().write(root_.get());
        root->children.push_back(std::move(root_));
        root->children.push_back(std::move(inner));
        root_ = std::move(root);
    }

    void search(Search& search) override { search_below(*root_, {}, search); }

    std::size_t data_pages() const override { return data_pages_below(*root_); }

private:
    using Holes = std::vector<Region>;

    void read(const Page& page) {
        if (&page != root_.get() && page.size() > 0)
            disk().read(&page, page.level);
    }

    void write(const Page& page) {
        if (&page != root_.get() && page.size() > 0)
            disk().write(&page);
    }

    // Returns the new page, if this one has split.
    std::unique_ptr<Page> insert_below(Page& page, const Record& record) {
        read(page);
        if (page.level == 0) {
            page.records.push_back(record);
        } else if (auto inner = insert_below(
                       page.smallest_around({{record.point, record.point}, INT32_MAX}), record)) {
            page.children.push_back(std::move(inner));
        } else {
            return nullptr;
        }
        write(page);
        if (page.size() <= (page.level == 0 ? capacity() : kDirectoryCapacity))
            return nullptr;
        return carve(page, best_inner_region(page));
    }

    // Follows the fuller half down, to the first region that has no more than half of the page.
    Region best_inner_region(const Page& page) const {
        for (Region outer = page.region;;) {
            const Region inner =
                std::ranges::max(outer.halves(axes()), {},
                                 [&](const Region& half) { return page.size_within(half); });
            if (2 * page.size_within(inner) <= page.size())
                return page.size_within(outer) + page.size_within(inner) < page.size() ? outer
                                                                                       : inner;
            outer = inner;
        }
    }

    // Moves all that lies in a region to a new page. A child that straddles it is split too.
    std::unique_ptr<Page> carve(Page& page, const Region& part) {
        auto inner = std::make_unique<Page>(Page{part, page.level});
        inner->records = extract_if(page.records,
                                    [&](const Record& each) { return part.box.holds(each.point); });
        if (page.level > 0) {
            Page& around = page.smallest_around(part);
            inner->children = extract_if(
                page.children, [&](const auto& each) { return part.encloses(each->region); });
            if (around.region.depth < part.depth) {
                read(around);
                inner->children.push_back(carve(around, part));
            }
        }
        write(page);
        write(*inner);
        return inner;
    }

    // Whether a box meets any of a region outside the holes.
    bool meets(const Region& region, Holes holes, const Box& box) const {
        std::erase_if(holes, [&](const Region& hole) { return !hole.box.meets(region.box); });
        if (!region.box.meets(box) ||
            std::ranges::any_of(holes, [&](const Region& hole) { return hole.encloses(region); }))
            return false;
        return holes.empty() || std::ranges::any_of(region.halves(axes()), [&](const Region& half) {
                   return meets(half, holes, box);
               });
    }

    void search_below(const Page& page, const Holes& holes, Search& search) {
        read(page);
        search.test(page.records);
        for (const auto& child : page.children) {
            if (!child->region.box.meets(search.box))
                continue;
            Holes its_holes = holes;
            for (const auto& other : page.children) {
                if (other != child && child->region.encloses(other->region))
                    its_holes.push_back(other->region);
            }
            if (meets(child->region, its_holes, search.box))
                search_below(*child, its_holes, search);
        }
    }

    static std::size_t data_pages_below(const Page& page) {
        std::size_t count = page.records.empty() ? 0 : 1;
        for (const auto& child : page.children)
            count += data_pages_below(*child);
        return count;
    }

    std::unique_ptr<Page> root_ = std::make_unique<Page>();
};

}  // namespace

std::unique_ptr<Method> make_bang_file(int axes) {
    return std::make_unique<BangFile>(axes);
}

}  // namespace omega::testbed
