#include "core/page/directory.h"

#include "core/assert.h"
#include "core/cache.h"
#include "core/error.h"

namespace omega {
namespace {

// A split point on the page. They stand in preorder, so the left subtree of a node follows it, and
// the right one lies `left_children` nodes on.
struct StoredNode {
    Code value;
    std::uint16_t left_children;
    std::uint8_t dimension;
    SplitPoint::Kind kind;
    Gaps gaps;  // not of the split point, but of the child in the same place of its own arrays
};
static_assert(sizeof(StoredNode) == 16);

// Where the arrays stand. Each has `capacity` elements.
struct Arrays {
    std::size_t capacity;
    std::size_t dimensions;

    static std::size_t node(std::size_t index) {
        return sizeof(PageHead) + index * sizeof(StoredNode);
    }
    static std::size_t gaps(std::size_t slot) { return node(slot) + offsetof(StoredNode, gaps); }
    // A trie has one split point fewer than it has children, so the last one's bytes are free.
    std::size_t has_gaps() const { return node(capacity - 1); }
    std::size_t code(std::size_t index) const { return node(capacity) + index * sizeof(Code); }
    std::size_t low(std::size_t dimension, std::size_t slot = 0) const {
        return code(Directory::first_low(dimension, capacity) + slot);
    }
    std::size_t high(std::size_t dimension, std::size_t slot = 0) const {
        return code(Directory::first_high(dimension, capacity) + slot);
    }
    std::size_t nulls(std::size_t slot = 0) const {
        return low(dimensions) + slot * sizeof(DimensionMask);
    }
    std::size_t apart(std::size_t slot = 0) const { return nulls(capacity + slot); }
    std::size_t link(std::size_t slot) const { return apart(capacity) + slot * sizeof(Link); }
    std::size_t end() const { return link(capacity); }
};

Arrays arrays(int capacity, int dimensions) {
    return {static_cast<std::size_t>(capacity), static_cast<std::size_t>(dimensions)};
}

void write_nodes(std::byte* page, const Trie& trie, int index, int begin, int end) {
    if (end - begin < 2)
        return;
    const int root = trie.root_of(begin, end);
    const int left_children = root + 1 - begin;
    const SplitPoint split = trie.split_after(root);
    store(page + Arrays::node(index), StoredNode{split.value,
                                                 static_cast<std::uint16_t>(left_children),
                                                 split.dimension,
                                                 split.kind,
                                                 {}});
    write_nodes(page, trie, index + 1, begin, root + 1);
    write_nodes(page, trie, index + left_children, root + 1, end);
}

}  // namespace

struct Directory::Node {
    SplitPoint split;
    int left_children;
};

int directory_capacity(const Layout& layout) {
    const std::size_t per_child = arrays(1, layout.keys()).end() - sizeof(PageHead);
    return std::min(layout.directory_limit,
                    static_cast<int>((layout.page_bytes - sizeof(PageHead)) / per_child));
}

Directory::Directory(const Layout& layout, const LockedPage& page)
    : page_(page.bytes()), dimensions_(layout.keys()), block_(page.block()), head_(page.head()) {
    if (head_.kind != PageKind::Directory || head_.level == 0)
        throw_corrupted(block_, "is not a directory page");
    if (head_.count == 0 || head_.count > head_.capacity ||
        head_.capacity != directory_capacity(layout))
        throw_corrupted(block_, "has an impossible number of children");
    const Arrays at = arrays(head_.capacity, dimensions_);
    codes_ = reinterpret_cast<const Code*>(page_ + at.low(0));
    links_ = page_ + at.link(0);
}

void Directory::prefetch_links() const {
    prefetch_bytes(links_, count() * sizeof(Link));
    prefetch_bytes(page_ + arrays(head_.capacity, dimensions_).has_gaps());
}

void Directory::refuse_link(int slot) const {
    throw_corrupted(block_, slot, "has no child");
}

int Directory::find(std::span<const Link> links) const {
    const int first = find(links.front().block);
    if (first < 0 || first + std::ssize(links) > count())
        return -1;
    for (int i = 0; i < std::ssize(links); ++i) {
        if (link(first + i) != links[i])
            return -1;
    }
    return first;
}

int Directory::find(Block block) const {
    for (int slot = 0; slot < count(); ++slot) {
        if (link(slot).block == block)
            return slot;
    }
    return -1;
}

const DimensionMask* Directory::nulls() const {
    return reinterpret_cast<const DimensionMask*>(page_ +
                                                  arrays(head_.capacity, dimensions_).nulls());
}

const DimensionMask* Directory::apart() const {
    return nulls() + head_.capacity;
}

Bounds Directory::bounds(int slot) const {
    Bounds bounds(dimensions_);
    for (int d = 0; d < dimensions_; ++d)
        bounds.codes[d] = codes(slot, d);
    bounds.nulls = nulls()[slot];
    bounds.apart = apart()[slot];
    return bounds;
}

Bounds Directory::bounds() const {
    Bounds all(dimensions_);
    for (int slot = 0; slot < count(); ++slot)
        all.include(bounds(slot));
    return all;
}

bool Directory::has_gaps() const {
    return page_[arrays(head_.capacity, dimensions_).has_gaps()] != std::byte{0};
}

Gaps Directory::gaps(int slot) const {
    const auto gaps = load<Gaps>(page_ + Arrays::gaps(slot));
    if (gaps.dimension() >= dimensions_ || (head_.level > 1 && !gaps.empty()))
        throw_corrupted(block_, slot, "has impossible gaps");
    return gaps;
}

bool Directory::covers(int slot, const Entry& entry) const {
    if (const Gaps own = gaps(slot);
        !own.empty() && own.contain(entry, codes(slot, own.dimension())))
        return false;
    DimensionMask outside = 0;
    for (int d = 0; d < dimensions_; ++d) {
        const bool below = entry.codes[d] < lows(d)[slot];
        const bool above = entry.codes[d] > highs(d)[slot];
        outside |= static_cast<DimensionMask>(below || above) << d;
    }
    if (entry.absent == 0)
        return outside == 0;
    const DimensionMask unflagged =
        (entry.nulls() & ~nulls()[slot]) | (entry.apart() & ~apart()[slot]);
    return (outside & ~entry.absent) == 0 && (unflagged & first_dimensions(dimensions_)) == 0;
}

Directory::Node Directory::node(int index, int children) const {
    const auto stored = load<StoredNode>(page_ + Arrays::node(index));
    if (stored.left_children == 0 || stored.left_children >= children ||
        stored.dimension >= dimensions_ || !SplitPoint::is_known(stored.kind))
        throw_corrupted(block_, index, "has an impossible split point");
    return {{stored.kind, stored.dimension, stored.value}, stored.left_children};
}

int Directory::route(const Entry& entry, Bounds* region) const {
    int index = 0;
    int first = 0;
    for (int children = count(); children > 1;) {
        const auto [split, left_children] = node(index, children);
        const bool right = split.goes_right(entry);
        if (region != nullptr && split.kind == SplitPoint::Kind::Boundary) {
            CodeInterval& codes = region->codes[split.dimension];
            codes = codes.intersection(right ? CodeInterval{split.value, kMaxCode}
                                             : CodeInterval{0, split.value - 1});
        }
        index += right ? left_children : 1;
        first += right ? left_children : 0;
        children = right ? children - left_children : left_children;
    }
    return first;
}

void Directory::read_forks(int index, int begin, int end, int depth,
                           Vector<Trie::Fork>& forks) const {
    if (end - begin < 2)
        return;
    const auto [split, left_children] = node(index, end - begin);
    const int middle = begin + left_children;
    forks[middle - 1] = {split, depth};
    read_forks(index + 1, begin, middle, depth + 1, forks);
    read_forks(index + left_children, middle, end, depth + 1, forks);
}

Trie Directory::trie() const {
    Vector<Child> children;
    children.reserve(count() + 1);
    for (int slot = 0; slot < count(); ++slot)
        children.push_back({link(slot), bounds(slot), gaps(slot)});
    Vector<Trie::Fork> forks(count() - 1);
    read_forks(0, 0, count(), 0, forks);
    return {std::move(children), std::move(forks)};
}

Patches Directory::patches_to_set(int slot, const Bounds& bounds) const {
    const Arrays at = arrays(head_.capacity, dimensions_);
    Patches patches;
    const auto set = [&]<typename T>(std::size_t offset, T value) {
        if (load<T>(page_ + offset) != value)
            patches.add(offset, sizeof(T), value);
    };
    for (int d = 0; d < dimensions_; ++d) {
        set(at.low(d, slot), bounds.codes[d].low);
        set(at.high(d, slot), bounds.codes[d].high);
    }
    set(at.nulls(slot), bounds.nulls);
    set(at.apart(slot), bounds.apart);
    set(Arrays::gaps(slot), std::bit_cast<std::uint32_t>(Gaps()));
    return patches;
}

Patches Directory::patches_to_set(int slot, Gaps gaps) const {
    Patches patches;
    patches.add(Arrays::gaps(slot), sizeof(gaps), std::bit_cast<std::uint32_t>(gaps));
    if (!has_gaps())
        patches.add(arrays(head_.capacity, dimensions_).has_gaps(), 1, 1);
    return patches;
}

PageImage directory_image(const Layout& layout, PageHead head, const Trie& trie) {
    OMEGA_ASSERT(trie.size() <= directory_capacity(layout));
    PageImage image(layout.page_bytes);
    head.kind = PageKind::Directory;
    head.count = static_cast<std::uint16_t>(trie.size());
    head.capacity = static_cast<std::uint16_t>(directory_capacity(layout));
    image.set_head(head);

    std::byte* const page = image.bytes();
    const Arrays at = arrays(head.capacity, layout.keys());
    write_nodes(page, trie, 0, 0, trie.size());
    for (int slot = 0; slot < trie.size(); ++slot) {
        const Child& child = trie.child(slot);
        for (int d = 0; d < layout.keys(); ++d) {
            store(page + at.low(d, slot), child.bounds.codes[d].low);
            store(page + at.high(d, slot), child.bounds.codes[d].high);
        }
        store(page + at.nulls(slot), child.bounds.nulls);
        store(page + at.apart(slot), child.bounds.apart);
        store(page + at.link(slot), child.link);
        store(page + Arrays::gaps(slot), child.gaps);
        if (!child.gaps.empty())
            page[at.has_gaps()] = std::byte{1};
    }
    return image;
}

}  // namespace omega
