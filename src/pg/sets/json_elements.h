// A jsonb as a set. Each scalar and each container in it is one element: the path that leads to it,
// and then what is there. Only an object at the top has none, since nearly every value is one.
//
//     {"size": {"cm": 1.50}, "tags": ["new"]}
//
//     k size 0 = o             an object under the key "size"
//     k size 0 k cm 0 = d11.5  a number under "size" and "cm", with 1 more zero than 1.5
//     k tags 0 = a             an array
//     k tags 0 e = s new       a string that is some member of it
//
// These bytes are stored. docs/types.md lists them.
#pragma once

#include "pg/sets/set_kind.h"

extern "C" {
#include "utils/jsonb.h"
}

namespace omega::pg::json {

enum class Tag : char {
    Null = 'n',
    True = 't',
    False = 'f',
    String = 's',
    Number = 'd',
    Object = 'o',
    Array = 'a',
};

// An element says how many zeros end a number's decimals, if they are fewer than this.
inline constexpr int kManyZeros = 5;

// All these make their results in the current memory context. The empty path is the top.
std::string_view under_key(std::string_view path, std::string_view key) RAISES;
std::string_view in_array(std::string_view path) RAISES;
// The path of some keys, which are the String nodes of a list.
std::string_view path_of(const List* keys) RAISES;

// What all the elements at a path start with, and no others.
std::string_view start_of_elements(std::string_view path) RAISES;
std::string_view element(std::string_view path, Tag tag, std::string_view rest = {}) RAISES;
// The element of a scalar, or that of a container without its contents.
std::string_view element_of(std::string_view path, const JsonbValue& value) RAISES;

// A number as it is written, less the zeros that end its decimals. Equal numbers have equal digits.
struct Digits {
    std::string_view digits;
    int zeros;  // at most kManyZeros
};

Digits digits_of(std::string_view written);
Digits digits_of(Numeric number) RAISES;
std::string_view element_of(std::string_view path, Digits number) RAISES;

// What an element has after start_of_elements(), as a scalar. Nothing for a container, or for a
// number with many zeros. A string points into the bytes.
std::optional<JsonbValue> scalar_of(std::string_view tagged) RAISES;
bool is_scalar(std::string_view tagged);

// A whole document as a value: a scalar, or a container in its binary form.
JsonbValue value_of(Datum document) RAISES;

// Calls visit(path, value) for each member or value of a container, until that returns false.
template <typename Visit>
bool all_children(std::string_view path, const JsonbValue& container, Visit visit) RAISES {
    check_stack_depth();
    JsonbIterator* iterator = JsonbIteratorInit(container.val.binary.data);
    std::string_view inner = JsonContainerIsArray(container.val.binary.data) ? in_array(path) : "";
    JsonbValue child;
    for (JsonbIteratorToken token{};
         (token = JsonbIteratorNext(&iterator, &child, true)) != WJB_DONE;) {
        if (token == WJB_KEY)
            inner =
                under_key(path, {child.val.string.val, static_cast<Size>(child.val.string.len)});
        else if ((token == WJB_VALUE || token == WJB_ELEM) && !visit(inner, child))
            return false;
    }
    return true;
}

}  // namespace omega::pg::json

namespace omega::pg {

// As list_elements().
bool list_json_elements(Datum value, std::size_t most, ElementImages& images) RAISES;

}  // namespace omega::pg
