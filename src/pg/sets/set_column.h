// The sets of one column of an open index: from values to lists of codes, and from the elements
// that a query names to the codes that they may have.
//
// An element has its code in the dictionary for all of its rows, or for none. In the second case it
// has a hash, which others share. So a search is sure of the first kind, and rechecks the second.
//
// A search ignores the codes that the dictionary gains after it has looked. Only an Omega Scan asks
// about elements, always under an MVCC snapshot, and that sees no row with such a code.
#pragma once

#include "core/index/element_file.h"
#include "pg/sets/set_kind.h"
#include "pg/types/dictionary.h"

namespace omega::pg {

// The codes of some elements, in no order.
class ElementCodes {
public:
    void add_certain(CodeInterval codes) { certain_.push_back(codes); }
    void add_doubtful(CodeInterval codes) { doubtful_.push_back(codes); }
    // A row with one of them may match, but need not.
    void add_as_doubtful(const ElementCodes& other);

    // That a list has one of the elements; and that it has some element that is not among them.
    ElementCondition any_in(int dimension);
    ElementCondition others_in(int dimension);

private:
    SmallVector<CodeInterval, 4> certain_;
    SmallVector<CodeInterval, 4> doubtful_{{kTooManyElements, kTooManyElements}};
};

class SetColumn : public HostObject {
public:
    // The column and `work` must outlive it.
    SetColumn(Relation index, const Column& column, std::uint64_t identity, ElementFile file,
              int most_elements, DictionaryWork& work);
    SetColumn(const SetColumn&) = delete;
    SetColumn& operator=(const SetColumn&) = delete;
    ~SetColumn() = default;

    const Column& column() const { return column_; }
    int dimension() const { return column_.first_dimension; }
    const Column& elements() const { return elements_; }
    const ElementFile& file() const { return file_; }
    int most_elements() const { return most_elements_; }

    // Adds the list of a value that is not NULL.
    void encode(Datum value, ElementListsBuilder& lists);

    // Each adds the codes of some elements: that with these bytes, those that start with them, and
    // those for which an equality of the type's B-tree family holds with one of the arguments.
    void find(std::string_view image, ElementCodes& codes);
    void find_prefixed(std::string_view prefix, ElementCodes& codes);
    void find_equal(Oid equality, std::span<const Datum> arguments, ElementCodes& codes);

    // The codes of the dictionary's elements that start with some bytes, in ascending order.
    Vector<CodeInterval> known_with_prefix(std::string_view prefix);

    // For a code of the dictionary. The result lasts as that of Dictionary::value() does.
    Datum value(Element element) { return dictionary_.value(element - kFirstKnownElement); }

private:
    const Column& column_;
    Column elements_;
    ElementFile file_;
    int most_elements_;
    Dictionary dictionary_;
};

}  // namespace omega::pg
