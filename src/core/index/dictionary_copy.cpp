#include "core/index/dictionary_copy.h"

#include <algorithm>
#include <bit>

namespace omega {

std::optional<Code> DictionaryCopy::find(std::string_view wanted) const {
    if (table_.empty() || wanted.size() > kLongestDictionaryValue)
        return std::nullopt;
    const std::size_t last = table_.size() - 1;
    for (std::size_t at = hash_of_value(wanted) & last; table_[at] != 0; at = (at + 1) & last) {
        if (value(table_[at] - 1) == wanted)
            return table_[at] - 1;
    }
    return std::nullopt;
}

void DictionaryCopy::catch_up(const DictionaryFile& file) {
    if (!final_)
        final_ = file.read(size(), *this).full;
}

void DictionaryCopy::hash_all() {
    if (std::size_t{2} * size() > table_.size()) {
        table_ = Vector<std::uint32_t>(std::bit_ceil(std::size_t{2} * size()));
        hashed_ = 0;
    }
    const std::size_t last = table_.size() - 1;
    for (; hashed_ < size(); ++hashed_) {
        std::size_t at = hash_of_value(value(hashed_)) & last;
        while (table_[at] != 0)
            at = (at + 1) & last;
        table_[at] = hashed_ + 1;
    }
}

// All that can fail comes before the value is counted, so the copy stays sound after an error.
void DictionaryCopy::visit(std::string_view value) {
    const std::size_t word = words_.size();
    words_.resize(word + (header_bytes_ + value.size()) / 8 + 1);
    values_.push_back({static_cast<std::uint32_t>(word), static_cast<std::uint32_t>(value.size())});
    std::ranges::copy(value, header(size() - 1) + header_bytes_);
}

}  // namespace omega
