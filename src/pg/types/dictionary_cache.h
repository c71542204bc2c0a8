// What this connection knows of the dictionaries that it has used: their values, and their order.
//
// A dictionary only grows, so this outlasts the relation cache. But a table can have hundreds of
// partitions with a dictionary each, and no cache holds them all. So nothing here needs a copy of
// the values: one that is missing is read from the index, and a copy is made only when such reads
// have cost about as much as it does. However soon that copy is dropped again, the work is at most
// about twice that of having no cache.
#pragma once

#include "core/index/dictionary_copy.h"
#include "pg/types/scalar.h"

namespace omega::pg {

struct DictionaryKey {
    Oid index;
    int dimension;
    std::uint64_t identity;  // of the build
};

// Room for a value that is read from the index.
struct ValueBuffer {
    alignas(MAXIMUM_ALIGNOF) std::array<char, VARHDRSZ + kLongestDictionaryValue> bytes;
};

class CachedDictionary : public HostObject {
public:
    // The result lasts for as long as generation() stays the same.
    static CachedDictionary& of(DictionaryKey key, const Column& column);
    static std::uint64_t generation();

    // The file's state, less its pages. That of a full dictionary is known without a read.
    DictionaryFile::State state(const DictionaryFile& file) const;

    // Nothing if the code has no value yet. The result points into the buffer or into the copy.
    std::optional<Datum> value(const DictionaryFile& file, Code code, ValueBuffer& buffer) {
        return code < size_ ? copied_value(code) : read_value(file, code, buffer);
    }
    // The same for a code that has been given out.
    Datum known_value(const DictionaryFile& file, Code code, ValueBuffer& buffer);

    // Looks in memory only, among the first findable() values.
    std::optional<Code> find(std::string_view image) const { return copy_.find(image); }
    std::uint32_t findable() const { return copy_.hashed(); }
    // Whether a value that find() misses is not in the dictionary, and never will be.
    bool finds_all() const { return copy_.is_final() && findable() == size_; }
    // Counts a value that had to be looked up in the file.
    void note_lookup(const DictionaryFile& file);

    // The first so many values are sorted, and cost a comparison next to nothing.
    std::size_t sorted() const { return sorted_.size(); }
    // The rows that were rechecked because the other values were too many to compare.
    std::size_t rechecks() const { return rechecks_; }
    void note_rechecks(std::size_t rows) { rechecks_ += rows; }

    // Of the codes from `first` up to `end`, those for whose values `function`, the operator `op`,
    // holds with one of the arguments. They are in ascending order.
    Vector<CodeInterval> match(const DictionaryFile& file, Oid function, Operator op,
                               std::span<const Datum> arguments, Code first, Code end);

    // The codes of the values whose bytes start so, in ascending order.
    Vector<CodeInterval> starting_with(const DictionaryFile& file, std::string_view prefix);

    // As Dictionary::in_order().
    std::optional<Vector<Code>> in_order(const DictionaryFile& file, Oid less, Oid collation);

private:
    class InUse;

    // The answer of starting_with() for the first so many values.
    struct Prefixed {
        Vector<char> prefix;
        Vector<CodeInterval> codes{};
        std::uint32_t tried = 0;
    };

    CachedDictionary(DictionaryKey key, const Column& column);

    static void make_room(Oid index);
    std::size_t header_bytes() const { return column_.length < 0 ? VARHDRSZ : 0; }
    std::size_t bytes_without_copy() const;
    void drop_copy();

    void finish_value(char* header, std::size_t length, Code code) const;
    Datum copied_value(Code code) const {
        return fetch_att(copy_.header(code), column_.by_value, column_.length);
    }
    std::optional<Datum> read_value(const DictionaryFile& file, Code code, ValueBuffer& buffer);
    void note_reads(const DictionaryFile& file, std::size_t reads, std::size_t values);
    void catch_up(const DictionaryFile& file);

    Vector<std::uint16_t> sorted_with(std::span<const std::uint16_t> sorted, Oid less,
                                      Oid collation) const;
    void sort(const DictionaryFile& file, Oid less);
    void search(const DictionaryFile& file, Oid family, Oid function, Operator op,
                std::span<const Datum> arguments, Vector<char>& found);
    void try_each(const DictionaryFile& file, Oid function, std::span<const Datum> arguments,
                  Code first, Vector<char>& found);

    DictionaryKey key_;
    Column column_;
    MemoryContext context_ = CurrentMemoryContext;
    DictionaryCopy copy_;
    std::uint32_t size_ = 0;  // the values of the copy that have their headers
    // Of the file, since the copy last caught up.
    std::size_t reads_ = 0;
    std::size_t lookups_ = 0;

    // The first so many codes, in the default order of their values. It is worked out here, and not
    // stored, so that no change to a collation can make it wrong. It outlasts the copy, being
    // smaller and dearer to make.
    Vector<std::uint16_t> sorted_;
    int passes_ = 0;  // over the other codes, since the last sort
    std::size_t rechecks_ = 0;

    Vector<Prefixed> prefixed_;  // the latest last; they go with the copy

    int users_ = 0;  // an operator may run a query, which must not drop or move what it is given
};

}  // namespace omega::pg
