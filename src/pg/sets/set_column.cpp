#include "pg/sets/set_column.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

constexpr CodeInterval kHashes{kFirstHashedElement, kLastElement};

// With larger blocks than usual, a dictionary has more codes than a list can tell apart.
constexpr CodeInterval kKnown{kFirstKnownElement, kFirstHashedElement - 1};

Element code_of(std::string_view image, std::optional<Code> in_dictionary) {
    if (in_dictionary && kKnown.contains(kKnown.low + *in_dictionary))
        return static_cast<Element>(kKnown.low + *in_dictionary);
    return static_cast<Element>(kHashes.low + hash_of_value(image) % (kHashes.extent() + 1));
}

Vector<CodeInterval> as_elements(Vector<CodeInterval> in_dictionary) {
    for (CodeInterval& codes : in_dictionary)
        codes = kKnown.intersection({kKnown.low + codes.low, kKnown.low + codes.high});
    std::erase_if(in_dictionary, [](CodeInterval codes) { return codes.empty(); });
    return in_dictionary;
}

CodeSet united(SmallVector<CodeInterval, 4>& intervals) {
    return CodeSet::union_of({intervals.data(), intervals.size()});
}

}  // namespace

void ElementCodes::add_as_doubtful(const ElementCodes& other) {
    doubtful_.insert(doubtful_.end(), other.certain_.begin(), other.certain_.end());
    doubtful_.insert(doubtful_.end(), other.doubtful_.begin(), other.doubtful_.end());
}

ElementCondition ElementCodes::any_in(int dimension) {
    return {dimension, ElementSet(united(certain_)), ElementSet(united(doubtful_))};
}

ElementCondition ElementCodes::others_in(int dimension) {
    const CodeSet doubtful = united(doubtful_);
    return {dimension,
            ElementSet(united(certain_).complement().intersection(doubtful.complement())),
            ElementSet(doubtful)};
}

SetColumn::SetColumn(Relation index, const Column& column, std::uint64_t identity, ElementFile file,
                     int most_elements, DictionaryWork& work)
    : column_(column),
      elements_(pg_call([&] { return element_column(column); })),
      file_(file),
      most_elements_(most_elements),
      dictionary_(index, elements_, identity, file.dictionary(), work) {}

// An array keeps its repeats, which unnest() shows.
void SetColumn::encode(Datum value, ElementListsBuilder& lists) {
    ElementImages images;
    if (!list_elements(column_.set, elements_, value, most_elements_, images)) {
        lists.add(dimension(), {&kTooManyElements, 1});
        return;
    }
    std::array<Element, kLongestList> room;
    std::span codes(room.data(), images.size());
    std::ranges::transform(images, codes.begin(), [&](std::string_view image) {
        return image.data() == nullptr ? kNullElement : code_of(image, dictionary_.add(image));
    });
    std::ranges::sort(codes);
    if (column_.set != SetKind::Array)
        codes = {codes.begin(), std::unique(codes.begin(), codes.end())};
    lists.add(dimension(), codes);
}

void SetColumn::find(std::string_view image, ElementCodes& codes) {
    const std::optional<Code> own = dictionary_.find(image);
    const Element code = code_of(image, own);
    if (is_known(code))
        codes.add_certain({code, code});
    else if (own || image.size() > kLongestDictionaryValue || dictionary_.is_full())
        codes.add_doubtful({code, code});
}

Vector<CodeInterval> SetColumn::known_with_prefix(std::string_view prefix) {
    return as_elements(dictionary_.starting_with(prefix));
}

void SetColumn::find_prefixed(std::string_view prefix, ElementCodes& codes) {
    for (const CodeInterval each : known_with_prefix(prefix))
        codes.add_certain(each);
    codes.add_doubtful(kHashes);
}

void SetColumn::find_equal(Oid equality, std::span<const Datum> arguments, ElementCodes& codes) {
    if (arguments.empty())
        return;
    for (const CodeInterval each : as_elements(dictionary_.equal_to(equality, arguments)))
        codes.add_certain(each);
    codes.add_doubtful(kHashes);
}

}  // namespace omega::pg
