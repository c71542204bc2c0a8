// A sieve has each sort key as an array of numbers. This says how those numbers are ranked, so that
// their order is that of the key's values.
#pragma once

#include "core/query/best_rows.h"
#include "pg/types/schema.h"
#include "pg/types/sorting.h"

namespace omega::pg {

// Whether the column's exact values can be ranked so that equal values, and only those, tie.
bool can_rank(const Column& column);

class SortKeyRanks : public HostObject {
public:
    // Each of `keys` is a SortKey's list. Call it once the scan has its snapshot.
    SortKeyRanks(const Schema& schema, const List* keys);

    std::span<const RankedKey> keys() const { return {keys_.data(), keys_.size()}; }
    // Of the index, or -1 for an expression.
    int column(int key) const { return columns_[key]; }

private:
    void rank_codes(const Column& column, const SortKey& order, RankedKey& key);

    SmallVector<RankedKey, kMostRankedKeys> keys_;
    SmallVector<int, kMostRankedKeys> columns_;
    SmallVector<std::unique_ptr<CodeRanks>, kMostRankedKeys> ranks_;
};

}  // namespace omega::pg
