// The elements of an entry's sets, such as the members of an array or the words of a document.
//
// A dimension that holds sets has a code like any other, which stands for the whole value. Beside
// that, each entry has a list of 16-bit codes there, one for each element. The lists are in the
// leaves only: they have no bounds, and no split looks at them.
#pragma once

#include <cstdint>
#include <span>

#include "core/memory.h"

namespace omega {

using Element = std::uint16_t;

// These numbers are stored.
inline constexpr Element kNoElement = 0;        // what a leaf has in place of an empty list
inline constexpr Element kTooManyElements = 1;  // alone in its list, for a set that does not fit
inline constexpr Element kNullElement = 2;
// From here on, a code is this plus the element's code in a dictionary.
inline constexpr Element kFirstKnownElement = 3;
// And from here on it is a hash of an element that the dictionary has refused.
inline constexpr Element kFirstHashedElement = 0xF400;
inline constexpr Element kLastElement = UINT16_MAX;

constexpr bool is_known(Element element) {
    return element != kTooManyElements && element < kFirstHashedElement;
}

// A view of all the lists of one entry. They lie in one run of words: the number of words that
// follow, and then for each list that is not empty its dimension, its length and its elements.
class ElementLists {
public:
    ElementLists() = default;
    explicit ElementLists(const Element* words) : words_(words) {}

    bool empty() const { return words_ == nullptr || words_[0] == 0; }
    // With the first, and only if it is not empty().
    std::span<const Element> words() const { return {words_, words_[0] + std::size_t{1}}; }

    // Calls visit(dimension, elements) for each list that is not empty.
    template <typename Visit>
    void for_each(Visit visit) const {
        for (int at = 1; !empty() && at <= words_[0]; at += 2 + words_[at + 1])
            visit(int{words_[at]}, std::span(words_ + at + 2, words_[at + 1]));
    }

    std::span<const Element> of(int dimension) const {
        std::span<const Element> found;
        for_each([&](int each, std::span<const Element> elements) {
            if (each == dimension)
                found = elements;
        });
        return found;
    }

private:
    const Element* words_ = nullptr;
};

// Puts together the lists of one entry after another.
class ElementListsBuilder {
public:
    void clear() { words_.assign(1, 0); }

    // Dimensions come in ascending order.
    void add(int dimension, std::span<const Element> elements) {
        if (elements.empty())
            return;
        words_.push_back(static_cast<Element>(dimension));
        words_.push_back(static_cast<Element>(elements.size()));
        words_.insert(words_.end(), elements.begin(), elements.end());
        words_[0] = static_cast<Element>(words_.size() - 1);
    }

    // The view lasts until the next change.
    ElementLists lists() const { return ElementLists(words_.data()); }

private:
    SmallVector<Element, 64> words_{0};
};

}  // namespace omega
