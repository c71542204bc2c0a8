// The columns of one index, seen as dimensions: the only way between datums and codes.
#pragma once

#include <array>
#include <memory>
#include <span>

#include "core/key/metric.h"
#include "core/key/predicate.h"
#include "core/page/meta.h"
#include "pg/types/support.h"

extern "C" {
#include "access/skey.h"
}

namespace omega::pg {

// One bit per column.
using ColumnMask = std::uint32_t;
inline constexpr ColumnMask kAllColumns = UINT32_MAX;

// Columns count from zero. A Schema is trivially copyable and points to nothing that the relation
// cache can free while the index is open, so it is kept in rd_amcache and copied from there. Its
// scratch memory comes from the current memory context, which the caller resets.
class Schema {
public:
    // With the codes of format 1. Fails with a clear error if the columns need more than
    // kMaxDimensions.
    explicit Schema(Relation index);

    // Changes to the encodings that a metapage records. If one does not suit its column, that fails
    // only expect_fit(), since the planner and VACUUM must go on.
    void adopt(const DimensionMetas& dimensions);
    void expect_fit() const;
    void set_dictionary(int column, Dictionary* dictionary) {
        columns_[column].dictionary = dictionary;
    }
    void set_sets(int column, SetColumn* sets) { columns_[column].sets = sets; }

    int columns() const { return column_count_; }
    int key_columns() const { return key_count_; }
    int dimensions() const { return dimensions_; }
    int included_dimensions() const { return column_count_ - key_count_; }
    const Column& column(int column) const { return columns_[column]; }
    int first_dimension(int column) const { return columns_[column].first_dimension; }
    // Whether an index-only scan can give the column: by decode() or, if the entry is inexact, from
    // the row.
    bool returnable(int column) const { return columns_[column].returnable; }

    // The dimensions of those of some columns whose marks stand for an inexact value.
    DimensionMask inexact_dimensions(ColumnMask columns) const;
    // The dimensions of those of some columns that are returnable.
    DimensionMask returned_dimensions(ColumnMask columns) const;

    // Sets all of `entry` but its TID. Its lists lie in the builder.
    void encode(const Datum* values, const bool* nulls, Entry& entry,
                ElementListsBuilder& lists) const;
    // For a returnable column that is not NULL.
    Datum decode(int column, const Entry& entry) const;

    // Fails with a clear error unless the column's mapping serves the key's operator.
    Operator operator_of(const ScanKeyData& key) const;
    bool serves(int column, Operator op) const;

    // Requires that a served operator holds for one of the arguments, of which there is at least
    // one.
    void constrain(int column, Operator op, std::span<const Datum> arguments,
                   Predicate& predicate) const;

    // The distance of an ORDER BY key whose argument is not NULL.
    std::unique_ptr<Metric> metric(const ScanKeyData& key) const;

private:
    std::array<Column, INDEX_MAX_KEYS> columns_;
    int column_count_;
    int key_count_;
    Oid unfit_type_ = InvalidOid;
    int dimensions_ = 0;
};

}  // namespace omega::pg
