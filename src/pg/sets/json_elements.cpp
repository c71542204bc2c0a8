#include "pg/sets/json_elements.h"

extern "C" {
#include "nodes/pg_list.h"
#include "nodes/value.h"
#include "utils/builtins.h"
}

namespace omega::pg::json {
namespace {

using namespace std::string_view_literals;

// The result is followed by a zero, as a C string is.
std::string_view joined(std::initializer_list<std::string_view> parts) RAISES {
    std::size_t length = 0;
    for (const std::string_view part : parts)
        length += part.size();
    char* const start = static_cast<char*>(palloc(length + 1));
    char* end = start;
    for (const std::string_view part : parts)
        end = std::ranges::copy(part, end).out;
    *end = '\0';
    return {start, length};
}

Numeric number_of(std::string_view digits, int zeros) RAISES {
    const bool needs_point = zeros > 0 && digits.find('.') == std::string_view::npos;
    const std::string_view written =
        joined({digits, needs_point ? "." : "", "00000"sv.substr(0, zeros)});
    return DatumGetNumeric(DirectFunctionCall3(numeric_in, CStringGetDatum(written.data()),
                                               ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

bool add_elements(std::string_view path, const JsonbValue& value, std::size_t most,
                  ElementImages& images) RAISES {
    const bool is_container = value.type == jbvBinary;
    if (!path.empty() || !is_container || !JsonContainerIsObject(value.val.binary.data))
        images.push_back(element_of(path, value));
    if (images.size() > most)
        return false;
    return !is_container ||
           all_children(path, value, [&](std::string_view inner, const JsonbValue& child) {
               return add_elements(inner, child, most, images);
           });
}

}  // namespace

// No key has a zero byte in it.
std::string_view under_key(std::string_view path, std::string_view key) RAISES {
    return joined({path, "k", key, "\0"sv});
}

std::string_view in_array(std::string_view path) RAISES {
    return joined({path, "e"});
}

std::string_view path_of(const List* keys) RAISES {
    std::string_view path;
    for (int i = 0; i < list_length(keys); ++i)
        path = under_key(path, strVal(list_nth(keys, i)));
    return path;
}

std::string_view start_of_elements(std::string_view path) RAISES {
    return joined({path, "="});
}

std::string_view element(std::string_view path, Tag tag, std::string_view rest) RAISES {
    const std::array middle = {'=', static_cast<char>(tag)};
    return joined({path, {middle.data(), middle.size()}, rest});
}

std::string_view element_of(std::string_view path, const JsonbValue& value) RAISES {
    switch (value.type) {
        case jbvNull:
            return element(path, Tag::Null);
        case jbvBool:
            return element(path, value.val.boolean ? Tag::True : Tag::False);
        case jbvString:
            return element(path, Tag::String,
                           {value.val.string.val, static_cast<Size>(value.val.string.len)});
        case jbvNumeric:
            return element_of(path, digits_of(value.val.numeric));
        default:
            Assert(value.type == jbvBinary);
            return element(path,
                           JsonContainerIsObject(value.val.binary.data) ? Tag::Object : Tag::Array);
    }
}

Digits digits_of(std::string_view written) {
    if (written.find('.') == std::string_view::npos)
        return {written, 0};
    const std::size_t last = written.find_last_not_of('0');
    return {written.substr(0, written[last] == '.' ? last : last + 1),
            static_cast<int>(std::min<std::size_t>(written.size() - 1 - last, kManyZeros))};
}

Digits digits_of(Numeric number) RAISES {
    return digits_of(DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(number))));
}

std::string_view element_of(std::string_view path, Digits number) RAISES {
    const std::array middle = {'=', static_cast<char>(Tag::Number),
                               static_cast<char>('0' + number.zeros)};
    return joined({path, {middle.data(), middle.size()}, number.digits});
}

bool is_scalar(std::string_view tagged) {
    if (tagged.starts_with(static_cast<char>(Tag::Number)))
        return tagged.size() > 2 && tagged[1] >= '0' && tagged[1] < '0' + kManyZeros;
    return std::ranges::any_of(std::array{Tag::Null, Tag::True, Tag::False, Tag::String},
                               [&](Tag tag) { return tagged.starts_with(static_cast<char>(tag)); });
}

std::optional<JsonbValue> scalar_of(std::string_view tagged) RAISES {
    if (!is_scalar(tagged))
        return std::nullopt;
    JsonbValue value{};
    if (const auto tag = static_cast<Tag>(tagged.front()); tag == Tag::Null) {
        value.type = jbvNull;
    } else if (tag == Tag::String) {
        value.type = jbvString;
        value.val.string = {static_cast<int>(tagged.size() - 1),
                            const_cast<char*>(tagged.data() + 1)};
    } else if (tag == Tag::Number) {
        value.type = jbvNumeric;
        value.val.numeric = number_of(tagged.substr(2), tagged[1] - '0');
    } else {
        value.type = jbvBool;
        value.val.boolean = tag == Tag::True;
    }
    return value;
}

JsonbValue value_of(Datum document) RAISES {
    Jsonb* const stored = DatumGetJsonbP(document);
    JsonbValue value{};
    if (JB_ROOT_IS_SCALAR(stored))
        JsonbExtractScalar(&stored->root, &value);
    else
        JsonbToJsonbValue(stored, &value);
    return value;
}

}  // namespace omega::pg::json

namespace omega::pg {

bool list_json_elements(Datum value, std::size_t most, ElementImages& images) RAISES {
    return json::add_elements({}, json::value_of(value), most, images);
}

}  // namespace omega::pg
