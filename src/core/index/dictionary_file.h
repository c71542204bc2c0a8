// A dictionary: the values of one column, numbered in the order of their arrival.
//
// It only grows, so a code means the same for the life of the index, and whatever a reader has
// learnt stays true. Its head page lists the other two kinds of page: those that hold the values in
// the order of their codes, and those that find a code by the hash of a value.
//
// Whoever adds a value holds the head exclusively, and changes it together with one page of each
// other kind. A reader holds one page at a time, and ignores codes that the head did not yet count.
#pragma once

#include <string_view>

#include "core/key/entry.h"
#include "core/page/pager.h"

namespace omega {

// Every code of a dictionary is below this.
inline constexpr Code kDictionaryCodes = 1 << 16;

// A longer value never gets in.
inline constexpr std::size_t kLongestDictionaryValue = 256;

// The hashes are stored, so this is part of the format.
std::uint32_t hash_of_value(std::string_view value);

// Receives values in the order of their codes, while their page is locked.
class ValueVisitor {
public:
    virtual ~ValueVisitor() = default;
    virtual void visit(std::string_view value) = 0;
};

class DictionaryFile {
public:
    struct State {
        std::uint32_t values;
        std::uint32_t pages;
        bool full;  // it has refused a value for lack of room, and takes no more
    };

    // Returns the block of a new, empty dictionary.
    static Block create(Pager& pager, int page_bytes);

    DictionaryFile(Pager& pager, int page_bytes, Block head)
        : pager_(pager), page_bytes_(page_bytes), head_(head) {}

    State state() const;
    std::optional<Code> find(std::string_view value) const;

    // The value's code, new or not. Nothing if the value is refused, as it then always will be.
    // Sets `*filled` if this is the call that makes the dictionary full, which only one ever is.
    std::optional<Code> add(std::string_view value, bool* filled = nullptr) const;

    // Makes it full.
    void close() const;

    // Shows the values from code `first` on, and returns the state that they were read in.
    State read(std::uint32_t first, ValueVisitor& visitor) const;
    // The same for the value of one code, if it has one yet. That takes two pages.
    State read_one(Code code, ValueVisitor& visitor) const;

    // Throws an Error that names the first fault.
    void check() const;

private:
    class Head;

    Head read_head() const;
    std::optional<Code> find(const Head& head, std::string_view value) const;
    void read(const Head& head, std::uint32_t first, std::uint32_t end,
              ValueVisitor& visitor) const;
    void check_counts(const Head& head) const;
    bool append(const LockedPage& page, Head& head, std::string_view value) const;

    Pager& pager_;
    int page_bytes_;
    Block head_;
};

}  // namespace omega
