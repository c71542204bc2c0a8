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
        const std::optional<Datum> known = cpp_call(
            column.dictionary->index(), [&] { return column.dictionary->value_if_any(code); });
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

void warn_that_full(Relation index, const Column& column) RAISES {
    const auto* const attribute = TupleDescAttr(RelationGetDescr(index), column.number);
    const bool is_of_elements = column.first_dimension >= kMaxDimensions;
    ereport(WARNING,
            (errcode(ERRCODE_WARNING),
             errmsg(is_of_elements
                        ? "dictionary of the elements of column \"%s\" in index \"%s\" is full"
                        : "dictionary of column \"%s\" in index \"%s\" is full",
                    NameStr(attribute->attname), RelationGetRelationName(index)),
             errdetail("Rows with new values are still indexed, but queries that search, sort or "
                       "group by the column must read those rows from the table."),
             errhint("If many of the column's earlier values are no longer in use, REINDEX the "
                     "index to make room.")));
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
    return add(image_of(column_, value));
}

std::optional<Code> Dictionary::add(std::string_view image) {
    if (image.size() > kLongestDictionaryValue)
        return std::nullopt;
    CachedDictionary& known = cached();
    if (const std::optional<Code> code = known.find(image); code || known.finds_all())
        return code;
    bool filled = false;
    const std::optional<Code> code =
        work_.read_only ? file_.find(image) : file_.add(image, &filled);
    known.note_lookup(file_);
    if (column_.set != SetKind::None) {
        if (code && *code + 1 >= kMostWholeSets && !work_.read_only)
            file_.close();
    } else if (filled && !work_.is_build) {
        // A build has put in only what the table holds, so there is nothing that its user could do.
        pg_call([&] { warn_that_full(index_, column_); });
    }
    return code;
}

std::optional<Code> Dictionary::find(std::string_view image) {
    CachedDictionary& known = cached();
    if (const std::optional<Code> code = known.find(image); code || known.finds_all())
        return code;
    const std::optional<Code> code = file_.find(image);
    known.note_lookup(file_);
    return code;
}

Vector<CodeInterval> Dictionary::equal_to(Oid equality, std::span<const Datum> arguments) {
    Operator op{BTEqualStrategyNumber, InvalidOid};
    pg_call([&] {
        Oid left = InvalidOid;
        op_input_types(equality, &left, &op.argument_type);
    });
    const std::uint32_t values = cached().state(file_).values;
    return cached().match(file_, equality, op, arguments, 0, values);
}

Datum Dictionary::value(Code code) {
    return cached().known_value(file_, code, buffer_);
}

std::optional<Datum> Dictionary::value_if_any(Code code) {
    return cached().value(file_, code, buffer_);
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
    const bool is_like = op.strategy == kLike || op.strategy == kLikeAnyCase;
    return is_like && std::ranges::any_of(arguments, [](Datum pattern) {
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
        std::optional<Code> code = known.find(image);
        if (!code && !state)
            state = known.state(file_);
        if (!code && known.findable() < state.value().values) {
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

// In values, and zero if the condition should be put to the dictionary now.
std::size_t Dictionary::work_to_postpone(const TriedCondition& condition, std::uint32_t values) {
    constexpr std::size_t kLittleWork = 256;
    // Even an answer that is known has to be made into a set of codes for each search.
    constexpr std::size_t kRunsPerValue = 2;
    const bool searches = is_comparison(condition.op) && condition.tried == 0;
    const std::size_t known = searches ? cached().sorted() : condition.tried;
    const std::size_t untried = values - std::min<std::size_t>(known, values);

    // A recheck runs the operator too. So once there have been as many as there are values, trying
    // those costs less than what has been spent already.
    const std::size_t rechecks = searches ? cached().rechecks() : condition.rechecks;
    if (untried > 0 && rechecks >= untried)
        return 0;
    const std::size_t work = untried + condition.matches.size() / kRunsPerValue;
    return work > kLittleWork ? work : 0;
}

std::span<const Datum> Dictionary::match(Operator op, std::span<const Datum> arguments,
                                         MatchList& matches) {
    if (is_bytewise(op))
        return look_up(arguments, matches);

    const Oid function = pg_call([&] {
        return get_opfamily_member(column_.family, column_.type, op.argument_type,
                                   static_cast<int16>(op.strategy));
    });
    if (!OidIsValid(function) || may_fail(op, arguments)) {
        matches.add_maybe({0, kDictionaryCodes - 1});
        return arguments;
    }

    const DictionaryFile::State state = cached().state(file_);
    TriedCondition& condition = conditions_.of(op, arguments);
    const std::size_t work = work_.postpone ? work_to_postpone(condition, state.values) : 0;
    work_.postponed += work;
    condition.is_postponed = work > 0;
    if (condition.is_postponed) {
        matches.add_maybe({0, kDictionaryCodes - 1});
        return arguments;
    }

    if (condition.tried < state.values) {
        conditions_.extend(
            condition,
            cached().match(file_, function, op, arguments, condition.tried, state.values),
            state.values);
    }
    for (const auto [low, high] : condition.matches)
        matches.add_sure({low, high});
    add_unseen(state, matches);
    return arguments;
}

// The arguments of a comparison may change all the time, but one sort serves them all.
void Dictionary::end_search(std::size_t rechecks) {
    if (conditions_.end_search(rechecks))
        cached().note_rechecks(rechecks);
}

}  // namespace omega::pg
