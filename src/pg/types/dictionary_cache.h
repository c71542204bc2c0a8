// The dictionaries that this connection has read, with what it has worked out about their order.
//
// They outlast the relation cache, since a dictionary only grows. When they take too much memory,
// those of other indexes are dropped, the longest unused first.
#pragma once

#include "core/index/dictionary_copy.h"
#include "pg/types/scalar.h"

namespace omega::pg {

struct DictionaryKey {
    Oid index;
    int dimension;
    std::uint64_t identity;  // of the build
};

class CachedDictionary : public HostObject {
public:
    // The result lasts for as long as generation() stays the same.
    static CachedDictionary& of(DictionaryKey key, const Column& column);
    static std::uint64_t generation();

    const DictionaryCopy& copy() const { return copy_; }

    // The codes that value() takes.
    std::uint32_t size() const { return size_; }
    Datum value(Code code) const;

    void catch_up(const DictionaryFile& file);

    // Counts a value that had to be looked up in the file, and catches up once such lookups have
    // cost about as much as that does.
    void note_lookup(const DictionaryFile& file);

    // About how many values match() would have to read or try.
    std::size_t work_to_match(const DictionaryFile& file, Operator op) const;

    // Adds the codes for whose values `function`, the operator `op`, holds with one of the
    // arguments.
    void match(Oid function, Operator op, std::span<const Datum> arguments, MatchList& matches);

    // As Dictionary::in_order().
    std::optional<Vector<Code>> in_order(const DictionaryFile& file, Oid less, Oid collation);

private:
    class InUse;

    CachedDictionary(DictionaryKey key, const Column& column);

    static void make_room(Oid index);
    Vector<std::uint16_t> sorted_with(std::span<const std::uint16_t> sorted, Oid less,
                                      Oid collation) const;
    void sort(Oid less);
    void search(Oid family, Oid function, Operator op, std::span<const Datum> arguments,
                Vector<char>& found) const;
    void try_each(Oid function, std::span<const Datum> arguments, Code first,
                  Vector<char>& found) const;

    DictionaryKey key_;
    Column column_;
    MemoryContext context_ = CurrentMemoryContext;
    DictionaryCopy copy_;
    std::uint32_t size_ = 0;
    std::size_t lookups_ = 0;  // since it last caught up

    // The first so many codes, in the default order of their values. It is worked out here, and not
    // stored, so that no change to a collation can make it wrong.
    Vector<std::uint16_t> sorted_;
    int passes_ = 0;  // over the other codes, since the last sort

    int users_ = 0;  // an operator may run a query, which must not drop or move what it is given
    std::uint64_t last_use_ = 0;
};

}  // namespace omega::pg
