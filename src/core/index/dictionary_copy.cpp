#include "core/index/dictionary_copy.h"

#include <algorithm>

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

void DictionaryCopy::enter(Code code) {
    const std::size_t last = table_.size() - 1;
    std::size_t at = hash_of_value(value(code)) & last;
    while (table_[at] != 0)
        at = (at + 1) & last;
    table_[at] = code + 1;
}

// All that can fail comes before the value is counted, so the copy stays sound after an error.
void DictionaryCopy::visit(std::string_view value) {
    if (2 * (size() + 1) > table_.size()) {
        table_ = Vector<std::uint32_t>(std::max<std::size_t>(16, 2 * table_.size()));
        for (Code code = 0; code < size(); ++code)
            enter(code);
    }
    const std::size_t word = words_.size();
    words_.resize(word + (header_bytes_ + value.size()) / 8 + 1);
    values_.push_back({static_cast<std::uint32_t>(word), static_cast<std::uint32_t>(value.size())});
    std::ranges::copy(value, header(size() - 1) + header_bytes_);
    enter(size() - 1);
}

}  // namespace omega
