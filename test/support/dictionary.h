// Dictionaries for tests: making one as a build does, and a model of what it has told its users.
#pragma once

#include <map>
#include <string>

#include "core/index/dictionary_copy.h"
#include "core/tree/tree.h"

namespace omega::test {

// Gives an empty file its first metapage, with a dictionary for the tree's last dimension and an
// ElementFile for each that has sets. Returns the head block of that dictionary.
Block create_dictionary(const Tree& tree);

// The number, padded to at least `length` bytes.
std::string numbered_value(std::uint64_t number, std::size_t length = 0);

// A dictionary that passes its check must find each of its values, and must take or refuse another.
// Throws a Violation if it does not.
void use_checked_dictionary(const DictionaryFile& dictionary);

// Each method throws a Violation if what it is told contradicts what it was told before.
class DictionaryModel {
public:
    // Nothing stands for a refusal.
    void note(std::string_view value, std::optional<Code> code);
    // Takes the values from code `first` on.
    void note(const DictionaryCopy& copy, Code first);

private:
    std::map<std::string, std::optional<Code>, std::less<>> codes_;
    std::map<Code, std::string> values_;
    std::optional<Code> final_size_;
};

}  // namespace omega::test
