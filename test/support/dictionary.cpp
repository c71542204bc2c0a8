#include "support/dictionary.h"

#include "core/error.h"
#include "support/require.h"

namespace omega::test {

Block create_dictionary(const Tree& tree) {
    const Layout& layout = tree.layout();
    tree.pager().extend_to(kRootBlock + 1);
    DimensionMetas dimensions;
    const Block head = DictionaryFile::create(tree.pager(), layout.page_bytes);
    dimensions[layout.dimensions - 1].dictionary = head;
    for (DimensionMask left = layout.sets; left != 0; left &= left - 1)
        dimensions[std::countr_zero(left)].elements =
            ElementFile::create(tree.pager(), layout.page_bytes);
    write_first_meta(tree.pager(), layout, tree.policy().method(), 1, dimensions);
    return head;
}

std::string numbered_value(std::uint64_t number, std::size_t length) {
    std::string value = std::to_string(number);
    value.resize(std::max(value.size(), length), '.');
    return value;
}

void use_checked_dictionary(const DictionaryFile& dictionary) {
    try {
        DictionaryCopy copy(0);
        copy.catch_up(dictionary);
        copy.hash_all();
        for (Code code = 0; code < copy.size(); ++code) {
            require(copy.find(copy.value(code)) == code && dictionary.add(copy.value(code)) == code,
                    "a dictionary that passes its check hides a value");
        }
        const std::optional<Code> code = dictionary.add("one more");
        require(dictionary.find("one more") == code,
                "a dictionary that passes its check loses a new value");
    } catch (const Error& error) {
        throw Violation(std::string("a dictionary that passes its check fails: ") + error.what());
    }
}

void DictionaryModel::note(std::string_view value, std::optional<Code> code) {
    require(codes_.emplace(value, code).first->second == code, "a value changes its code");
    if (!code)
        return;
    require(values_.emplace(*code, value).first->second == value, "a code changes its value");
    require(*code < final_size_.value_or(kDictionaryCodes), "a full dictionary gains a value");
}

void DictionaryModel::note(const DictionaryCopy& copy, Code first) {
    for (Code code = first; code < copy.size(); ++code)
        note(copy.value(code), code);
    if (!copy.is_final())
        return;
    require(values_.size() == copy.size(), "a full dictionary lacks a value");
    final_size_ = copy.size();
}

}  // namespace omega::test
