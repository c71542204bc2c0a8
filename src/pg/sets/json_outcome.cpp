// The tests of a jsonb, or of the part of it that some keys lead to.
#include "pg/sets/json_elements.h"
#include "pg/sets/outcome.h"
#include "pg/types/image.h"
#include "pg/types/scan_key.h"

namespace omega::pg {
namespace {

using json::Tag;

std::string_view text_of(const Datum& text) {
    return image_of(-1, false, text);
}

bool is_written_number(std::string_view text) {
    return !text.empty() && text.back() != '.' && std::ranges::count(text, '.') <= 1 &&
           text.find_first_not_of("-.0123456789") == std::string_view::npos;
}

// A scalar or an empty container in a document, with its path.
struct JsonLeaf {
    std::string_view path;
    JsonbValue value;
};

// The leaves of a document that another is to contain. That one must have each of them. It is
// enough, unless two lie in one member of an array: [{"a": 1}, {"b": 2}] has all the leaves of
// [{"a": 1, "b": 2}], and does not contain it.
struct JsonLeaves {
    static constexpr std::size_t kMost = 64;

    // False once there are too many.
    bool add(std::string_view path, const JsonbValue& value, bool is_member) RAISES {
        if (value.type != jbvBinary || JsonContainerSize(value.val.binary.data) == 0) {
            if (all.size() == kMost)
                return are_enough = false;
            all.push_back({path, value});
            return true;
        }
        const std::size_t before = all.size();
        const bool is_array = JsonContainerIsArray(value.val.binary.data);
        const bool has_room =
            json::all_children(path, value, [&](std::string_view inner, const JsonbValue& child) {
                return add(inner, child, is_array);
            });
        are_enough &= !is_member || all.size() == before + 1;
        return has_room;
    }

    boost::container::static_vector<JsonLeaf, kMost> all;
    bool are_enough = true;
};

class JsonTests {
public:
    JsonTests(SetColumn& sets, const JsonPath& operand)
        : sets_(sets),
          path_(pg_call([&] { return json::path_of(operand.keys); })),
          as_text_(operand.as_text) {}

    // Where the operand is not NULL. As text, a JSON null is.
    Predicate is_present() const {
        if (path_.empty())
            return Predicate({Condition::is_not_null(sets_.dimension())});
        ElementCodes any;
        find_all_at(path_, any);
        Predicate present = has(any);
        if (as_text_) {
            ElementCodes null;
            find(path_, Tag::Null, {}, null);
            present.require(has(null).negation());
        }
        return present;
    }

    // An array contains a scalar that is one of its members, but only at the top of the operand.
    Predicate contains(Datum document) const {
        const JsonbValue value = pg_call([&] { return json::value_of(document); });
        if (value.type == jbvBinary)
            return contains_container(value);
        ElementCodes codes;
        find_equal(path_, value, codes);
        find_equal(pg_call([&] { return json::in_array(path_); }), value, codes);
        return has(codes);
    }

    // A string counts as a key too, by itself or in an array.
    Predicate has_any_key(std::span<const Datum> keys) const {
        ElementCodes codes;
        for (const Datum& each : keys) {
            const std::string_view key = text_of(each);
            find_all_at(pg_call([&] { return json::under_key(path_, key); }), codes);
            find(pg_call([&] { return json::in_array(path_); }), Tag::String, key, codes);
            find(path_, Tag::String, key, codes);
        }
        return has(codes);
    }

    Predicate has_all_keys(std::span<const Datum> keys) const {
        Predicate all = keys.empty() ? is_present() : Predicate();
        for (const Datum& key : keys)
            all.require(has_any_key({&key, 1}));
        return all;
    }

    Predicate equals_any(std::span<const Datum> values) const {
        ElementCodes codes;
        for (const Datum& value : values) {
            if (as_text_)
                find_written(text_of(value), codes);
            else
                find_document(value, codes);
        }
        return has(codes);
    }

private:
    Predicate has(ElementCodes& codes) const { return having(codes.any_in(sets_.dimension())); }

    void find(std::string_view path, Tag tag, std::string_view rest, ElementCodes& codes) const {
        const std::string_view image = pg_call([&] {
            CHECK_FOR_INTERRUPTS();
            return json::element(path, tag, rest);
        });
        sets_.find(image, codes);
    }

    void find_all_at(std::string_view path, ElementCodes& codes) const {
        sets_.find_prefixed(pg_call([&] { return json::start_of_elements(path); }), codes);
    }

    void find_number(std::string_view path, json::Digits number, ElementCodes& codes) const {
        sets_.find(pg_call([&] { return json::element_of(path, number); }), codes);
    }

    // A number is equal to itself with any zeros after it.
    void find_equal(std::string_view path, const JsonbValue& value, ElementCodes& codes) const {
        pg_call([] { CHECK_FOR_INTERRUPTS(); });
        if (value.type != jbvNumeric) {
            sets_.find(pg_call([&] { return json::element_of(path, value); }), codes);
            return;
        }
        json::Digits number = pg_call([&] { return json::digits_of(value.val.numeric); });
        for (number.zeros = 0; number.zeros <= json::kManyZeros; ++number.zeros)
            find_number(path, number, codes);
    }

    void find_document(Datum document, ElementCodes& codes) const {
        const JsonbValue value = pg_call([&] { return json::value_of(document); });
        ElementCodes containers;
        find_equal(path_, value, value.type == jbvBinary ? containers : codes);
        codes.add_as_doubtful(containers);
    }

    // All that ->> shows as this text.
    void find_written(std::string_view text, ElementCodes& codes) const {
        ElementCodes similar;
        find(path_, Tag::String, text, codes);
        if (text == "true" || text == "false") {
            find(path_, text == "true" ? Tag::True : Tag::False, {}, codes);
        } else if (text.starts_with('{') || text.starts_with('[')) {
            find(path_, text.starts_with('{') ? Tag::Object : Tag::Array, {}, similar);
        } else if (is_written_number(text)) {
            const json::Digits number = json::digits_of(text);
            find_number(path_, number, number.zeros < json::kManyZeros ? codes : similar);
        }
        codes.add_as_doubtful(similar);
    }

    // An object at the top has no element. It is all that can be there without one.
    Predicate contains_container(const JsonbValue& container) const {
        JsonbContainer* const contents = container.val.binary.data;
        if (path_.empty() && JsonContainerIsObject(contents) && JsonContainerSize(contents) == 0) {
            ElementCodes others;
            find_all_at(path_, others);
            return has(others).negation();
        }
        JsonLeaves leaves;
        pg_call([&] { leaves.add(path_, container, false); });
        Predicate all;
        for (const auto& [path, value] : leaves.all) {
            ElementCodes codes;
            find_equal(path, value, codes);
            all.require(has(codes));
        }
        if (!leaves.are_enough)
            doubt_matches(all, sets_);
        return all;
    }

    SetColumn& sets_;
    std::string_view path_;
    bool as_text_;
};

}  // namespace

// Finding where a path is present takes a pass over the dictionary. So that is left undone unless
// the caller wants to know where the test is false.
Predicate where_json_test_is(bool truth, SetColumn& sets, const SetTest& test, Datum argument) {
    using Kind = SetTest::Kind;
    const JsonTests tests(sets, test.operand);
    const bool has_list = test.kind == Kind::HasAnyKey || test.kind == Kind::HasAllKeys ||
                          test.kind == Kind::EqualsAny;
    const Arguments list = has_list ? elements_of({argument, false}) : Arguments{{&argument, 1}};

    Predicate holds;
    if (test.kind == Kind::HasJson)
        holds = tests.contains(argument);
    else if (test.kind == Kind::HasKey || test.kind == Kind::HasAnyKey)
        holds = tests.has_any_key(list.values);
    else if (test.kind == Kind::HasAllKeys)
        holds = tests.has_all_keys(list.values);
    else if (test.kind == Kind::IsPresent)
        holds = tests.is_present();
    else
        holds = tests.equals_any(list.values);
    if (truth)
        return without_null(std::move(holds), sets);

    // "= ANY" is never false if its list has a NULL, and is false even of a NULL if that is empty.
    if (test.kind == Kind::EqualsAny && (list.has_null || list.values.empty()))
        return list.has_null ? no_entry() : Predicate();
    Predicate fails = holds.negation();
    if (test.kind != Kind::IsPresent)
        fails.require(tests.is_present());
    return fails;
}

}  // namespace omega::pg
