#include "pg/types/dictionary.h"

#include "pg/types/encoding.h"
#include "pg/types/image.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

// Dictionary codes come first, and then those of the column's fallback.
class DictionaryMapping final : public ScalarMapping {
public:
    constexpr DictionaryMapping()
        : ScalarMapping({.ordered = false, .returnable = true, .marks_inexact = true}) {}

    // Of a value that is not in the dictionary.
    Code code(const Column& column, Datum value) const override {
        return kDictionaryCodes + column.fallback->code(column, value);
    }

    // A value that the fallback can give back, as it can an IPv4 address, keeps its place in the
    // order.
    void encode(const Column& column, Datum value, Entry& entry) const override {
        const bool exact = column.fallback->is_exact(column, value);
        if (const std::optional<Code> own = exact ? std::nullopt : column.dictionary->add(value))
            entry.set_code(column.first_dimension, *own);
        else
            entry.set_code(column.first_dimension, code(column, value), !exact);
    }

    Datum value(const Column& column, Code code) const override {
        if (code < kDictionaryCodes)
            return column.dictionary->value(code);
        if (column.type != INETOID && column.type != CIDROID)
            throw Error(Error::Kind::Corrupted,
                        "An entry has a code outside its dictionary, but no mark.");
        return column.fallback->value(column, code - kDictionaryCodes);
    }

    // Schema asks the fallback which operators the column serves.
    bool compares_with(Oid /*type*/) const override { return false; }
    Position locate(const Column& /*column*/, Oid /*type*/, Datum /*argument*/) const override {
        return Position::unknown();
    }

    void match(const Column& column, Operator op, std::span<const Datum> arguments,
               MatchList& matches) const override {
        arguments = column.dictionary->match(op, arguments, matches);
        if (arguments.empty())
            return;
        MatchList others;
        column.fallback->match(column, op, arguments, others);
        const auto moved = [](CodeInterval codes) {
            constexpr Code kLast = kMaxCode - kDictionaryCodes;
            return codes.empty() ? codes
                                 : CodeInterval{std::min(codes.low, kLast) + kDictionaryCodes,
                                                std::min(codes.high, kLast) + kDictionaryCodes};
        };
        std::ranges::transform(others.possible, std::back_inserter(matches.possible), moved);
        std::ranges::transform(others.sure, std::back_inserter(matches.sure), moved);
    }

    // The values of rows that are gone are shown too, as bounds show them in any column.
    const char* show(const Column& column, Code code) const RAISES override {
        if (code >= kDictionaryCodes)
            return column.fallback->show(column, code - kDictionaryCodes);
        const std::optional<Datum> known = cpp_call(column.dictionary->index(), [&] {
            return column.dictionary->has(code) ? std::optional(column.dictionary->value(code))
                                                : std::nullopt;
        });
        return known ? show_value(column.value_type, *known)
                     : psprintf("code %d", static_cast<int>(code));
    }

    double measure(const Column& /*column*/, Code code) const RAISES override {
        return static_cast<double>(code);
    }
};

constexpr DictionaryMapping kDictionary;

void add_unseen(DictionaryFile::State state, MatchList& matches) {
    if (!state.full)
        matches.add_maybe({state.values, kDictionaryCodes - 1});
}

}  // namespace

const ScalarMapping* dictionary_mapping() {
    return &kDictionary;
}

CachedDictionary& Dictionary::cached() {
    if (cached_ == nullptr || generation_ != CachedDictionary::generation()) {
        cached_ = &CachedDictionary::of(key_, column_);
        generation_ = CachedDictionary::generation();
    }
    return *cached_;
}

std::optional<Code> Dictionary::add(Datum value) {
    const std::string_view image = image_of(column_, value);
    if (image.size() > kLongestDictionaryValue)
        return std::nullopt;
    CachedDictionary& known = cached();
    if (const std::optional<Code> code = known.copy().find(image); code || known.copy().is_final())
        return code;
    const std::optional<Code> code = work_.read_only ? file_.find(image) : file_.add(image);
    known.note_lookup(file_);
    return code;
}

bool Dictionary::has(Code code) {
    CachedDictionary& known = cached();
    if (code >= known.size())
        known.catch_up(file_);
    return code < known.size();
}

Datum Dictionary::value(Code code) {
    if (!has(code))
        throw Error(Error::Kind::Corrupted, "An entry has code %d, which its dictionary lacks.",
                    static_cast<int>(code));
    return cached_->value(code);
}

std::optional<Vector<Code>> Dictionary::in_order(Oid less, Oid collation) {
    return cached().in_order(file_, less, collation);
}

bool Dictionary::is_bytewise(Operator op) const {
    const Oid type = column_.type;
    return op.strategy == BTEqualStrategyNumber && op.argument_type == type &&
           column_.deterministic && column_.fallback != opaque_mapping() &&
           column_.fallback != opaque_mapping(Encoding::Hashed) && type != BPCHAROID &&
           type != NAMEOID;
}

// An error that depends on the value would give away that of a deleted or hidden row.
bool Dictionary::may_fail(Operator op, std::span<const Datum> arguments) const {
    if (!is_pattern(op))
        return false;
    if (!column_.deterministic || pg_call([&] { return get_typlen(op.argument_type); }) != -1)
        return true;
    return op.strategy <= kLikeAnyCase && std::ranges::any_of(arguments, [](Datum pattern) {
               const varlena* const stored = detoast_packed(pattern);
               const std::string_view text(VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored));
               return (text.size() - 1 - text.find_last_not_of('\\')) % 2 ==
                      1;  // it ends in an escape
           });
}

// Equal values have equal bytes, so one that is in the dictionary has no other code.
std::span<const Datum> Dictionary::look_up(std::span<const Datum> arguments, MatchList& matches) {
    auto* const missing = HostAllocator<Datum>().allocate(arguments.size());
    std::size_t count = 0;
    std::optional<DictionaryFile::State> state;
    for (const Datum& argument : arguments) {
        const std::string_view image = image_of(column_, argument);
        CachedDictionary& known = cached();
        std::optional<Code> code = known.copy().find(image);
        if (!code && !state)
            state = known.copy().is_final() ? DictionaryFile::State{known.size(), 0, true}
                                            : file_.state();
        if (!code && known.size() < state.value().values) {
            code = file_.find(image);
            known.note_lookup(file_);
        }
        if (code)
            matches.add_sure({*code, *code});
        else
            missing[count++] = argument;
    }
    if (count > 0)
        add_unseen(state.value(), matches);
    return {missing, count};
}

std::span<const Datum> Dictionary::match(Operator op, std::span<const Datum> arguments,
                                         MatchList& matches) {
    constexpr std::size_t kLittleWork = 256;
    if (is_bytewise(op))
        return look_up(arguments, matches);

    const Oid function = pg_call([&] {
        return get_opfamily_member(column_.family, column_.type, op.argument_type,
                                   static_cast<int16>(op.strategy));
    });
    const std::size_t work = work_.postpone ? cached().work_to_match(file_, op) : 0;
    if (!OidIsValid(function) || work > kLittleWork || may_fail(op, arguments)) {
        work_.postponed += work > kLittleWork ? work : 0;
        matches.add_maybe({0, kDictionaryCodes - 1});
        return arguments;
    }
    CachedDictionary& known = cached();
    known.catch_up(file_);
    add_unseen({known.size(), 0, known.copy().is_final()}, matches);
    known.match(function, op, arguments, matches);
    return arguments;
}

}  // namespace omega::pg
