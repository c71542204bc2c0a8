// The columns of one index, seen as dimensions: the only way between datums and codes.
#pragma once

#include <array>
#include <memory>
#include <span>

#include "core/key/metric.h"
#include "core/key/predicate.h"
#include "pg/types/support.h"

extern "C" {
#include "access/skey.h"
}

namespace omega::pg {

// Columns count from zero. A Schema is trivially copyable and points to nothing that the relation
// cache can free while the index is open, so it is kept in rd_amcache and copied from there. Its
// functions throw, and never longjmp. Scratch memory comes from the current memory context, which
// the caller resets.
class Schema {
public:
    // Fails with a clear error if the columns need more than kMaxDimensions.
    explicit Schema(Relation index);

    int columns() const { return column_count_; }
    int dimensions() const { return dimensions_; }
    const Column& column(int column) const { return columns_[column]; }
    int first_dimension(int column) const { return columns_[column].first_dimension; }
    // Whether decode() gives back the very value that was indexed.
    bool returnable(int column) const { return columns_[column].returnable; }

    // Sets all of `entry` but its TID.
    void encode(const Datum* values, const bool* nulls, Entry& entry) const;
    // For a returnable column that is not NULL.
    Datum decode(int column, const Entry& entry) const;

    // Narrows `predicate` by scan keys of any kind: operators, arrays, NULL arguments, IS [NOT]
    // NULL.
    void constrain(std::span<const ScanKeyData> keys, Predicate& predicate) const;
    // The distance of an ORDER BY key whose argument is not NULL.
    std::unique_ptr<Metric> metric(const ScanKeyData& key) const;

private:
    std::array<Column, INDEX_MAX_KEYS> columns_;
    int column_count_;
    int dimensions_ = 0;
};

}  // namespace omega::pg
