// The hB-tree.
//
// A data page splits at a median. A directory page is a kd-tree, and splits by giving up a subtree
// of a third to two thirds of it, which leaves a hole in its region. Its parent learns the sides of
// that hole, and so has several tips for one child. Those may come to lie in different parents.
#include <deque>
#include <tuple>

#include "papers/testbed/method.h"

namespace omega::testbed {
namespace {

constexpr int kAxes = 2;
// For each tip a page has a pointer, a boundary, and a field for the axis and links.
constexpr int kMostTips = capacity_for(3);

struct Page;

// A fork, or a tip. A tip without a page is a hole.
struct Node {
    Page* page = nullptr;
    int axis = 0;
    Coordinate boundary = 0;
    std::vector<Node> sides{};  // below the boundary, and from it on

    int tips() const { return sides.empty() ? 1 : sides[0].tips() + sides[1].tips(); }
    Box cell_of(int side, const Box& cell) const {
        return side == 0 ? cell.below(axis, boundary) : cell.from(axis, boundary);
    }

    // Calls visit(tip, its cell) for the tips that meet a box.
    template <typename Visit>
    void for_each_tip(const Box& cell, const Box& box, Visit visit) {
        if (!cell.meets(box))
            return;
        if (sides.empty()) {
            visit(*this, cell);
            return;
        }
        for (const int side : {0, 1})
            sides[side].for_each_tip(cell_of(side, cell), box, visit);
    }
};

struct Page {
    Box region;  // with its holes
    Records records{};
    Node tree{};
};

// The subtree for a cell of `outer`, of which `inner` has taken a part.
Node fence(const Box& cell, Page& outer, Page& inner) {
    Node node{&inner};
    for (int axis = 0; axis < kAxes; ++axis) {
        if (inner.region.low[axis] > cell.low[axis])
            node = {nullptr, axis, inner.region.low[axis], {Node{&outer}, node}};
        if (inner.region.high[axis] < cell.high[axis])
            node = {nullptr, axis, inner.region.high[axis] + 1, {node, Node{&outer}}};
    }
    return node;
}

class HbTree final : public Method {
public:
    HbTree() : Method(kAxes) { levels_.emplace_back(1); }

    void insert(const Record& record) override {
        Page* page = &root();
        for (int level = top(); level > 0; --level) {
            page->tree.for_each_tip(Box(page->region), {record.point, record.point},
                                    [&](const Node& tip, const Box& /*cell*/) { page = tip.page; });
            disk().read(page, level - 1);
        }
        page->records.push_back(record);
        write(*page);
        if (page->records.size() > capacity())
            split_data(*page);
    }

    void search(Search& search) override {
        std::set<const Page*> seen;
        search_below(root(), top(), seen, search);
    }

    std::size_t data_pages() const override { return levels_.front().size(); }

private:
    int top() const { return static_cast<int>(levels_.size()) - 1; }
    Page& root() { return levels_.back().front(); }

    void write(const Page& page) {
        if (&page != &root())
            disk().write(&page);
    }

    void search_below(Page& page, int level, std::set<const Page*>& seen, Search& search) {
        search.test(page.records);
        page.tree.for_each_tip(page.region, search.box, [&](const Node& tip, const Box& /*cell*/) {
            if (tip.page != nullptr && seen.insert(tip.page).second) {
                disk().read(tip.page, level - 1);
                search_below(*tip.page, level - 1, seen, search);
            }
        });
    }

    // Across the longer side, which keeps margins short, unless ties make that lopsided.
    void split_data(Page& page) {
        const auto count = std::ssize(page.records);
        std::tuple<std::ptrdiff_t, Coordinate, int, Coordinate> best{};
        for (int axis = 0; axis < kAxes; ++axis) {
            std::ranges::sort(page.records, {},
                              [&](const Record& each) { return each.point[axis]; });
            for (std::ptrdiff_t off = 0; off < count / 2; ++off) {
                const auto is_gap = [&](std::ptrdiff_t at) {
                    return page.records[at - 1].point[axis] < page.records[at].point[axis];
                };
                const std::ptrdiff_t at =
                    is_gap(count / 2 + off) ? count / 2 + off : count / 2 - off;
                if (!is_gap(at))
                    continue;
                best =
                    std::max(best, {std::min({at, count - at, count / 3}), page.region.extent(axis),
                                    axis, page.records[at].point[axis]});
                break;
            }
        }
        const int axis = std::get<2>(best);
        const Coordinate boundary = std::get<3>(best);
        Page& upper = levels_[0].emplace_back(Page{page.region.from(axis, boundary)});
        upper.records = extract_if(
            page.records, [&](const Record& each) { return each.point[axis] >= boundary; });
        page.region = page.region.below(axis, boundary);
        post(page, upper, 0);
    }

    void split_directory(Page& page, int level) {
        const int most = 2 * page.tree.tips() / 3;
        Node* node = &page.tree;
        Box cell = page.region;
        while (node->tips() > most) {
            const int side = node->sides[1].tips() > node->sides[0].tips() ? 1 : 0;
            cell = node->cell_of(side, cell);
            node = &node->sides[side];
        }
        post(page, levels_[level].emplace_back(Page{cell, {}, std::exchange(*node, {})}), level);
    }

    // Tells every parent of `outer` what `inner` has taken from it.
    void post(Page& outer, Page& inner, int level) {
        if (level == top())
            levels_.emplace_back(1).front().tree.page = &outer;
        write(outer);
        write(inner);
        for (std::size_t i = 0; i < levels_[level + 1].size(); ++i) {
            Page& parent = levels_[level + 1][i];
            parent.tree.for_each_tip(parent.region, inner.region, [&](Node& tip, const Box& cell) {
                if (tip.page != &outer)
                    return;
                tip = fence(cell, outer, inner);
                if (&parent != &root())
                    disk().read(&parent, level + 1);
                write(parent);
            });
            while (parent.tree.tips() > kMostTips)
                split_directory(parent, level + 1);
        }
    }

    std::deque<std::deque<Page>> levels_;
};

}  // namespace

std::unique_ptr<Method> make_hb_tree() {
    return std::make_unique<HbTree>();
}

}  // namespace omega::testbed
