// What a search asks for, in code space.
#pragma once

#include "core/key/element_set.h"

namespace omega {

// A maybe has to be rechecked against the heap row. These are the truth values of three-valued
// logic, whose order is their definition: "and" is the minimum of two matches, "or" the maximum.
enum class Match : std::uint8_t { No, Maybe, Sure };

// A restriction on one dimension.
struct Condition {
    int dimension = 0;
    CodeSet possible;  // no other code matches
    CodeSet sure;      // a subset of `possible`
    Match null = Match::No;
    Match apart = Match::No;

    static Condition is_not_null(int dimension);

    Match match(const Entry& entry) const;
    Condition negation() const;
};

// Conditions that must all hold.
using Conjunction = SmallVector<Condition, 4>;

// A restriction on the list of elements that an entry has in one dimension: that it has one of some
// elements, or that it has none of them. The list of a NULL is empty.
struct ElementCondition {
    int dimension = 0;
    ElementSet certain;   // each of these is one of the elements
    ElementSet doubtful;  // and each of these may be
    bool wants_none = false;

    Match match(const Entry& entry) const;
    ElementCondition negation() const { return {dimension, certain, doubtful, !wants_none}; }
};

class Predicate;

// Predicates of which one must hold.
using Disjunction = Vector<Predicate>;

// A conjunction and any number of disjunctions, which must all hold. A new one matches every entry.
class Predicate {
public:
    Predicate() = default;
    explicit Predicate(const Conjunction& conditions);

    void require(const Condition& condition);
    void require_elements(ElementCondition condition);
    void require(Predicate&& other);

    // Many alternatives are arranged in a tree, each branch under conditions that cover all of it.
    // A page is then compared with the few alternatives near it, and not with all.
    void require_any(Disjunction alternatives);

    // Surely matches where this does not, and does not where this surely does. A maybe stays one.
    Predicate negation() const;

    // Leaves out the entries that scans have killed. That is wrong on a standby, whose snapshots
    // may see rows that none on the primary does.
    void skip_killed() { skips_killed_ = true; }
    bool skips_killed() const { return skips_killed_; }
    // Also lets the search write to the index, to spare later ones leaves of killed entries.
    void skip_killed_and_record_gaps() { skips_killed_ = records_gaps_ = true; }
    bool records_gaps() const { return records_gaps_; }

    // True when it is plain, without reading a page, that nothing matches.
    bool contradictory() const { return contradictory_; }

    // At most one per dimension.
    const Conjunction& conditions() const { return conditions_; }
    const Vector<ElementCondition>& element_conditions() const { return element_conditions_; }
    const Vector<Disjunction>& disjunctions() const { return disjunctions_; }
    // Whether conditions() is all that it has.
    bool is_conjunction() const { return element_conditions_.empty() && disjunctions_.empty(); }

    // The definition that the page filters implement in bulk.
    Match match(const Entry& entry) const;

private:
    static Predicate branch(std::span<Predicate*> alternatives, int depth);

    Conjunction conditions_;
    Vector<ElementCondition> element_conditions_;
    Vector<Disjunction> disjunctions_;
    bool contradictory_ = false;
    bool skips_killed_ = false;
    bool records_gaps_ = false;
};

}  // namespace omega
