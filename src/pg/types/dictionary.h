// One column's dictionary, in terms of its type's values and operators.
#pragma once

#include "core/index/dictionary_file.h"
#include "pg/types/dictionary_cache.h"
#include "pg/types/scalar.h"
#include "pg/types/tried_conditions.h"

namespace omega::pg {

// Putting a condition to a large dictionary is wasted if the other conditions leave few rows. So a
// search may first ask that such work be postponed, and takes all those codes for maybes.
struct DictionaryWork {
    bool postpone = false;
    std::size_t postponed = 0;  // in values
    bool read_only = false;     // add() refuses new values
    bool is_build = false;      // add() does not warn when the dictionary fills up
};

// Sets are searched by their elements, and a few of those make very many combinations. So a
// dictionary of whole sets is kept only for a column that has no more than these.
inline constexpr std::size_t kMostWholeSets = 4096;

class Dictionary : public HostObject {
public:
    // The column and `work` must outlive it.
    Dictionary(Relation index, const Column& column, std::uint64_t identity, DictionaryFile file,
               DictionaryWork& work)
        : index_(index),
          column_(column),
          key_{RelationGetRelid(index), column.first_dimension, identity},
          file_(file),
          work_(work) {}

    Relation index() const { return index_; }

    const DictionaryFile& file() const { return file_; }

    // The value's code, new or not. Nothing if it does not get in.
    std::optional<Code> add(Datum value);
    std::optional<Code> add(std::string_view image);

    // For a dictionary of elements. The codes of the values that have these bytes, that start with
    // them, and for which an equality of the type's B-tree family holds with one of the arguments.
    std::optional<Code> find(std::string_view image);
    Vector<CodeInterval> starting_with(std::string_view prefix) {
        return cached().starting_with(file_, prefix);
    }
    Vector<CodeInterval> equal_to(Oid equality, std::span<const Datum> arguments);
    bool is_full() { return cached().state(file_).full; }

    // Lasts until the next call on this dictionary or one of another index. No page may be locked.
    Datum value(Code code);

    // The same for any code. Nothing if it has no value yet.
    std::optional<Datum> value_if_any(Code code);

    // Adds the codes whose values match one of the arguments, and as maybes those that are still to
    // be given out. Returns the arguments that a value outside the dictionary could match as well.
    std::span<const Datum> match(Operator op, std::span<const Datum> arguments, MatchList& matches);

    // A scan calls this after each search, with the rows that it rechecked for postponed work.
    void end_search(std::size_t rechecks);

    // All the codes, in the order of their values by "<" of the type's default B-tree class.
    // Nothing if that is asked from inside an operator that is being put to this dictionary.
    std::optional<Vector<Code>> in_order(Oid less, Oid collation);

private:
    CachedDictionary& cached();

    bool is_bytewise(Operator op) const;
    bool may_fail(Operator op, std::span<const Datum> arguments) const;
    std::size_t work_to_postpone(const TriedCondition& condition, std::uint32_t values);
    std::span<const Datum> look_up(std::span<const Datum> arguments, MatchList& matches);

    Relation index_;
    const Column& column_;
    DictionaryKey key_;
    DictionaryFile file_;
    DictionaryWork& work_;
    CachedDictionary* cached_ = nullptr;
    std::uint64_t generation_ = 0;  // of the cache, when cached_ was set
    TriedConditions conditions_;
    ValueBuffer buffer_{};
};

}  // namespace omega::pg
