#include "core/query/members.h"

#include <bit>

#include "core/error.h"
#include "core/page/layout.h"

namespace omega {

void Members::start(const DecodedLists& lists, Flags wanted, int rows) {
    lists_ = &lists;
    wanted_ = wanted;
    rows_ = rows;
    next_row_ = count_ = 0;
}

bool Members::next() {
    std::int64_t* const elements = elements_.data();
    int count = 0;
    for (; next_row_ < rows_; ++next_row_) {
        if (wanted_ != nullptr && wanted_[next_row_] == 0)
            continue;
        // Only a damaged leaf has a list that would fill a batch by itself.
        const std::span<const Element> list = lists_->list(next_row_);
        if (std::ssize(list) > kLongestList)
            throw Error(Error::Kind::Corrupted, "A list has %zu elements.", list.size());
        if (count + std::ssize(list) > kMaxRows)
            break;
        for (const Element each : list) {
            elements[count] = each;
            rows_of_members_[count++] = static_cast<std::uint16_t>(next_row_);
        }
    }
    count_ = count;
    return count > 0;
}

Values Members::repeated(const Values& of_rows, RepeatedValues& room) const {
    if (of_rows.data == nullptr)
        return of_rows;
    std::int64_t* const data = room.data_.data();
    for (int member = 0; member < count_; ++member)
        data[member] = of_rows.data[rows_of_members_[member]];
    return {data, repeated(of_rows.nulls, room.nulls_), repeated(of_rows.decimals, room.decimals_)};
}

Flags Members::repeated(Flags of_rows, PerRow<std::uint8_t>& room) const {
    if (of_rows == nullptr)
        return nullptr;
    for (int member = 0; member < count_; ++member)
        room[member] = of_rows[rows_of_members_[member]];
    return room.data();
}

const GroupNumber* MemberGroups::assign(const Members& members) {
    const std::span elements(members.elements().data, members.count());
    if (const auto greatest = static_cast<std::size_t>(std::ranges::max(elements));
        greatest >= by_element_.size())
        by_element_.resize(std::bit_ceil(greatest + 1), kNoGroup);
    GroupNumber* const by_element = by_element_.data();
    GroupNumber end = end_;
    for (std::size_t member = 0; member < elements.size(); ++member) {
        GroupNumber& group = by_element[elements[member]];
        const bool is_new = group == kNoGroup;
        groups_[member] = group = is_new ? end : group;
        end += is_new ? 1 : 0;
    }
    end_ = end;
    return groups_.data();
}

MemberGroups::Group MemberGroups::take_next() {
    while (by_element_[next_element_] == kNoGroup)
        ++next_element_;
    const std::size_t element = next_element_++;
    return {by_element_[element], static_cast<Element>(element)};
}

}  // namespace omega
