// Before an insert drops dead entries from a full leaf, it must know that their rows have been
// pruned from the table. This looks at the line pointers to find out.
#pragma once

#include "core/index/structure.h"
#include "pg/postgres_api.h"

namespace omega::pg {

// For the heap table method only.
class PrunedRows final : public Heap {
public:
    PrunedRows(Relation table, bool new_version) : table_(table), new_version_(new_version) {}

    bool is_new_version() const override { return new_version_; }
    void keep_pruned(Vector<Tid>& tids, bool suspected) override;

private:
    Relation table_;
    bool new_version_;
};

}  // namespace omega::pg
