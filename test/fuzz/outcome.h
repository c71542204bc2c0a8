// What the core may do with damaged pages: give a result, or throw an Error.
#pragma once

#include "core/error.h"
#include "support/dictionary.h"

namespace omega::test {

// Any other exception ends the program, which the fuzzer reports.
template <typename Work>
bool succeeds(Work work) {
    try {
        work();
    } catch (const Error&) {
        return false;
    }
    return true;
}

inline void try_dictionary(const DictionaryFile& dictionary) {
    if (succeeds([&] { dictionary.check(); }))
        use_checked_dictionary(dictionary);
    DictionaryCopy copy(4);
    succeeds([&] { copy.catch_up(dictionary); });
    for (const std::uint64_t number : {0, 7, 99, 1000, 1001, 1002}) {
        const std::string value = numbered_value(number, number < 1000 ? 0 : 200);
        succeeds([&] { dictionary.find(value); });
        succeeds([&] { dictionary.add(value); });
    }
    succeeds([&] { copy.catch_up(dictionary); });
    succeeds([&] { dictionary.close(); });
}

// On pages of 512 bytes, these reach the second tier and a second page of values.
inline void fill_dictionary(const DictionaryFile& dictionary) {
    dictionary.add("");
    for (std::uint64_t number = 0; number < 90; ++number)
        dictionary.add(numbered_value(number, number % 30 == 29 ? 100 : 0));
}

}  // namespace omega::test
