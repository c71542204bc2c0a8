// The pages that a dimension with sets has beside its leaves: a dictionary of the elements, and in
// the block after that dictionary's head, a page that says how common each element is.
//
// The second is measured on a sample of the leaves, and serves only the planner.
#pragma once

#include "core/index/dictionary_file.h"
#include "core/page/leaf.h"

namespace omega {

// Counts the rows of some leaves that have each element.
class ElementCounter {
public:
    explicit ElementCounter(int dimension) : dimension_(dimension), rows_with_(kLastElement + 1) {}

    void add(const Leaf& leaf);

private:
    friend class ElementFile;

    int dimension_;
    std::uint32_t rows_ = 0;
    std::uint32_t rows_with_hashes_ = 0;
    std::uint32_t elements_ = 0;
    Vector<std::uint32_t> rows_with_;
};

// This follows the PageHead. All are counts in the sample.
struct FrequencySummary {
    std::uint32_t rows = 0;
    std::uint32_t elements = 0;
    std::uint32_t rows_with_hashes = 0;
    // Each is a sum, over some codes, of the rows that have the code.
    std::uint32_t hashed = 0;
    std::uint32_t unlisted = 0;  // the dictionary's codes that the page has no room to list
    std::uint32_t reserved = 0;
};

// A copy of the page. Each result is a share of the rows.
class Frequencies {
public:
    struct Listed {
        Element element;
        std::uint16_t share;  // in 65,535ths, rounded up
    };

    // False until some rows have been counted.
    bool are_known() const { return summary_.rows > 0; }
    double values() const { return values_; }
    // How many of those so many rows have.
    double values_in(double rows) const;
    double elements_per_row() const { return of_rows(summary_.elements); }
    // Of the rows that have an element which is not in the dictionary, or too many.
    double share_with_unknown() const;

    // Of the rows that have one of the codes, if those come independently of each other.
    double share_with_any(const CodeSet& codes) const;
    // The same if no row has two of them.
    double share_with_one(const CodeSet& codes) const;

private:
    friend class ElementFile;

    double of_rows(double count) const { return count / std::max(1U, summary_.rows); }
    // Calls visit(share) for each listed code, and returns the sum of the others' shares.
    template <typename Visit>
    double visit_shares(const CodeSet& codes, Visit visit) const;

    FrequencySummary summary_;
    Vector<Listed> listed_;     // in the order of their codes
    std::uint32_t values_ = 0;  // of the dictionary
};

class ElementFile {
public:
    // Returns the block of a new dictionary. Nobody else may be extending the file.
    static Block create(Pager& pager, int page_bytes);

    ElementFile(Pager& pager, int page_bytes, Block head)
        : pager_(pager), page_bytes_(page_bytes), head_(head) {}

    DictionaryFile dictionary() const { return {pager_, page_bytes_, head_}; }

    Frequencies frequencies() const;
    void write_frequencies(const ElementCounter& counter) const;

private:
    LockedPage lock_frequencies(LockMode mode) const;

    Pager& pager_;
    int page_bytes_;
    Block head_;
};

}  // namespace omega
