#include "pg/sets/path_values.h"

#include "pg/sets/json_elements.h"
#include "pg/types/image.h"

extern "C" {
#include "nodes/value.h"
}

namespace omega::pg {
namespace {

std::string_view start_for(const List* keys) {
    return pg_call([&] { return json::start_of_elements(json::path_of(keys)); });
}

std::string_view key_at(const List* keys, int depth) {
    return strVal(list_nth(keys, depth));
}

// The order of a jsonb's own keys: shorter ones first.
bool comes_before(const List* keys, const List* others) {
    for (int depth = 0; depth < std::min(list_length(keys), list_length(others)); ++depth) {
        const std::string_view own = key_at(keys, depth);
        if (const std::string_view other = key_at(others, depth); own != other)
            return std::pair(own.size(), own) < std::pair(other.size(), other);
    }
    return list_length(keys) < list_length(others);
}

struct PlacedScalar {
    const List* keys;
    JsonbValue value;
};

// The object that holds some scalars, whose paths are in order and agree above `depth`. No path
// leads through another's scalar, since all come from one document.
JsonbValue object_of(std::span<const PlacedScalar> scalars, int depth) RAISES {
    check_stack_depth();
    JsonbValue object{};
    object.type = jbvObject;
    object.val.object.pairs = static_cast<JsonbPair*>(palloc0(scalars.size() * sizeof(JsonbPair)));
    while (!scalars.empty()) {
        const std::string_view key = key_at(scalars.front().keys, depth);
        const auto count = std::ranges::count_if(
            scalars, [&](const PlacedScalar& each) { return key_at(each.keys, depth) == key; });
        JsonbPair& pair = object.val.object.pairs[object.val.object.nPairs++];
        pair.key.type = jbvString;
        pair.key.val.string = {static_cast<int>(key.size()), const_cast<char*>(key.data())};
        pair.value = list_length(scalars.front().keys) == depth + 1
                         ? scalars.front().value
                         : object_of(scalars.first(count), depth + 1);
        scalars = scalars.subspan(count);
    }
    return object;
}

}  // namespace

PathCodes path_codes(SetColumn& sets, const List* keys) {
    // These tags lead to a value that an element does not have.
    const std::string_view path = pg_call([&] { return json::path_of(keys); });
    Vector<CodeInterval> others;
    for (const std::string_view prefix : pg_call([&] {
             return std::array{json::element(path, json::Tag::Object),
                               json::element(path, json::Tag::Array),
                               json::element_of(path, json::Digits{{}, json::kManyZeros})};
         }))
        std::ranges::copy(sets.known_with_prefix(prefix), std::back_inserter(others));
    Vector<CodeInterval> all = sets.known_with_prefix(start_for(keys));
    PathCodes codes{CodeSet::union_of(all), CodeSet::union_of(others)};
    codes.scalars = codes.scalars.intersection(codes.others.complement());
    return codes;
}

const DecodedColumn& PathValues::use(const List* keys) {
    const auto place = std::ranges::lower_bound(paths_, keys, comes_before,
                                                [](const auto& each) { return each->keys; });
    if (place != paths_.end() && !comes_before(keys, (*place)->keys))
        return (*place)->elements;

    Path& path = **paths_.insert(place, std::make_unique<Path>());
    path.keys = keys;
    path.start_length = start_for(keys).size();
    const auto assign = [&](const CodeSet& codes, Role role) {
        for (const auto [low, high] : codes.intervals()) {
            path.roles.resize(std::max(path.roles.size(), high + 2));
            std::fill_n(&path.roles[low], high - low + 1, role);
        }
    };
    const PathCodes codes = path_codes(sets_, keys);
    path.roles.resize(1);
    assign(codes.scalars, Role::Scalar);
    assign(codes.others, Role::Other);
    return path.elements;
}

// A document has at most one element at a path of keys. So once that is found, its unknown elements
// do not matter.
bool PathValues::read(const Leaf& leaf, const RowSlots& slots, int first) {
    lists_.read(leaf.lists(sets_.dimension()), slots, 0);
    bool any_marked = false;
    for (const std::unique_ptr<Path>& path : paths_) {
        const Role* const roles = path->roles.data();
        const std::size_t last = path->roles.size() - 1;
        path->elements.assign(first, first + slots.rows(), [&](int row) -> DecodedColumn::Cell {
            bool has_unknown = false;
            for (const Element each : lists_.list(row - first)) {
                if (const Role role = roles[std::min<std::size_t>(each, last)];
                    role != Role::Elsewhere)
                    return {each, role == Role::Other};
                has_unknown |= !is_known(each);
            }
            return {kNoElement, has_unknown};
        });
        any_marked |= path->elements.marks() != nullptr;
    }
    return any_marked;
}

bool PathValues::is_inexact(int row) const {
    return std::ranges::any_of(paths_, [&](const std::unique_ptr<Path>& path) {
        return path->elements.marks() != nullptr && path->elements.marks()[row] != 0;
    });
}

Datum PathValues::document(int row) const {
    SmallVector<PlacedScalar, 4> scalars;
    for (const std::unique_ptr<Path>& path : paths_) {
        const auto element = static_cast<Element>(path->elements.values().data[row]);
        if (element == kNoElement)
            continue;
        // The dictionary's own bytes last only until it is asked again.
        const Datum stored = sets_.value(element);
        const std::string_view tagged = image_of(-1, false, stored).substr(path->start_length);
        const std::optional<JsonbValue> value = pg_call([&] {
            void* const copy = std::memcpy(palloc(tagged.size()), tagged.data(), tagged.size());
            return json::scalar_of({static_cast<const char*>(copy), tagged.size()});
        });
        if (!value)
            throw Error(Error::Kind::Corrupted, "Element %d of a jsonb is not one.", element);
        scalars.push_back({path->keys, *value});
    }
    return pg_call([&] {
        JsonbValue top = object_of({scalars.data(), scalars.size()}, 0);
        return JsonbPGetDatum(JsonbValueToJsonb(&top));
    });
}

}  // namespace omega::pg
