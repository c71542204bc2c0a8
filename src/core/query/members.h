// The rows of a chunk, each repeated once for each element of its list, as unnest() repeats them.
#pragma once

#include "core/query/decode.h"
#include "core/query/groups.h"

namespace omega {

// Room for the values of one expression, as they are repeated.
class RepeatedValues : public HostObject {
public:
    RepeatedValues() {}  // NOLINT(modernize-use-equals-default): that would zero the arrays

private:
    friend class Members;

    RowNumbers data_;
    PerRow<std::uint8_t> nulls_;
    PerRow<std::uint8_t> decimals_;
};

// There may be more members than an array holds, so they come in batches.
class Members : public HostObject {
public:
    // Only the `wanted` rows have members, or all if that is null. An empty list has one, which is
    // kNoElement.
    void start(const DecodedLists& lists, Flags wanted, int rows);

    // Moves to the next batch. False when none is left.
    bool next();

    int count() const { return count_; }
    Values elements() const { return {elements_.data()}; }

    // These give each member what its row has. What is null for the rows stays so.
    Values repeated(const Values& of_rows, RepeatedValues& room) const;
    Flags repeated(Flags of_rows, PerRow<std::uint8_t>& room) const;

private:
    const DecodedLists* lists_ = nullptr;
    Flags wanted_ = nullptr;
    int rows_ = 0;
    int next_row_ = 0;

    int count_ = 0;
    RowNumbers elements_;
    PerRow<std::uint16_t> rows_of_members_;
};

// As Groups, where a member is the only key. A group takes a few bytes, so that all the tags of a
// large catalogue fit the usual work_mem.
class MemberGroups : public HostObject {
public:
    GroupNumber end() const { return end_; }

    const GroupNumber* assign(const Members& members);

    // Gives each group once, when all have been assigned. They come in the order of their elements,
    // which is that of the dictionary's memory.
    struct Group {
        GroupNumber number;
        Element member;
    };
    Group take_next();

private:
    Vector<GroupNumber> by_element_;
    GroupNumber end_ = 1;
    std::size_t next_element_ = 0;
    PerRow<GroupNumber> groups_;
};

}  // namespace omega
