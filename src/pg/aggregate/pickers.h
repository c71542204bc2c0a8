// Which of the rows that pass a sieve's filters are fetched.
#pragma once

#include "core/query/best_of_each.h"
#include "pg/aggregate/leaf_rows.h"

namespace omega::pg {

// The current chunk of some LeafRows, once a sieve has evaluated all its formulas.
struct Sifted {
    Flags wanted;                    // the rows that are visible and pass; null if all do
    std::span<const Values> keys;    // of the order
    std::span<const Values> groups;  // the keys of the groups
};

// A row that was set aside, or that has no rank, is always picked. The methods append to `tids`.
class Picker : public HostObject {
public:
    virtual ~Picker() = default;

    // It may keep rows back, until it knows whether better ones come.
    virtual void add(const Sifted& chunk, Vector<Tid>& tids) = 0;

    // From now on the same key of a group may have another number.
    virtual void forget_groups(Vector<Tid>& /*tids*/) {}

    // Gives the rows that it has kept back.
    virtual void finish(Vector<Tid>& /*tids*/) {}
};

// The rows and keys must outlast each of these.

std::unique_ptr<Picker> pick_all(LeafRows& rows);

// The first few in an order. It has the search read the most promising leaves first, and skip those
// that cannot matter. There must be a key.
std::unique_ptr<Picker> pick_best(Scan& scan, LeafRows& rows, std::span<const RankedKey> keys,
                                  int wanted, bool keeps_ties);

// The first few of each group. Whenever the groups outgrow their memory it starts anew, and so
// picks more than that.
std::unique_ptr<Picker> pick_best_of_each(LeafRows& rows, std::span<const RankedKey> keys,
                                          int wanted, Ties ties);

}  // namespace omega::pg
