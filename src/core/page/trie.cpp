#include "core/page/trie.h"

#include "core/assert.h"

namespace omega {

int Trie::root_of(int begin, int end) const {
    OMEGA_ASSERT(0 <= begin && begin + 2 <= end && end <= size());
    const auto root =
        std::min_element(forks_.begin() + begin, forks_.begin() + end - 1,
                         [](const Fork& a, const Fork& b) { return a.depth < b.depth; });
    return static_cast<int>(root - forks_.begin());
}

std::pair<int, int> Trie::span_of(int slot) const {
    int begin = slot;
    while (begin > 0 && forks_[begin - 1].depth > forks_[slot].depth)
        --begin;
    int last = slot + 1;
    while (last < size() - 1 && forks_[last].depth > forks_[slot].depth)
        ++last;
    return {begin, last + 1};
}

bool Trie::is_left_tip(int slot) const {
    return slot < size() - 1 && (slot == 0 || forks_[slot].depth > forks_[slot - 1].depth);
}

Bounds Trie::bounds() const {
    Bounds all = children_.front().bounds;
    for (const Child& each : children_)
        all.include(each.bounds);
    return all;
}

void Trie::split_child(int slot, SplitPoint split, Child left, Child right) {
    Trie both(std::move(left));
    both.join(split, Trie(std::move(right)));
    replace(slot, slot + 1, std::move(both));
}

void Trie::remove_child(int slot) {
    OMEGA_ASSERT(size() > 1);
    forks_.erase(forks_.begin() + (is_left_tip(slot) ? slot : slot - 1));
    children_.erase(children_.begin() + slot);
}

void Trie::merge_children(int slot, Child merged) {
    OMEGA_ASSERT(slot + 1 < size() && (is_left_tip(slot) || !is_left_tip(slot + 1)));
    remove_child(is_left_tip(slot) ? slot : slot + 1);
    children_[slot] = std::move(merged);
}

void Trie::replace(int begin, int end, Trie other) {
    OMEGA_ASSERT(end - begin == 1 || span_of(root_of(begin, end)) == std::pair(begin, end));
    const int before = begin > 0 ? forks_[begin - 1].depth : -1;
    const int after = end < size() ? forks_[end - 1].depth : -1;
    for (Fork& fork : other.forks_)
        fork.depth += std::max(before, after) + 1;
    forks_.insert(forks_.erase(forks_.begin() + begin, forks_.begin() + end - 1),
                  other.forks_.begin(), other.forks_.end());
    children_.insert(children_.erase(children_.begin() + begin, children_.begin() + end),
                     other.children_.begin(), other.children_.end());
}

void Trie::join(SplitPoint split, Trie right) {
    forks_.push_back({split, -1});
    forks_.insert(forks_.end(), right.forks_.begin(), right.forks_.end());
    for (Fork& fork : forks_)
        ++fork.depth;
    std::move(right.children_.begin(), right.children_.end(), std::back_inserter(children_));
}

Trie Trie::select(std::span<const Side> sides, Side side) const {
    OMEGA_ASSERT(std::ssize(sides) >= size());
    Vector<Child> children;
    Vector<Fork> forks;
    int previous = -1;
    for (int slot = 0; slot < size(); ++slot) {
        if (sides[slot] != side)
            continue;
        if (previous >= 0)
            forks.push_back(forks_[root_of(previous, slot + 1)]);
        children.push_back(children_[slot]);
        previous = slot;
    }
    return {std::move(children), std::move(forks)};
}

}  // namespace omega
