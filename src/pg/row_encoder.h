// Turning rows into entries.
#pragma once

#include "pg/context.h"
#include "pg/tid.h"
#include "pg/types/schema.h"

namespace omega::pg {

// Whatever a row's types allocate is freed with the next row.
class RowEncoder {
public:
    explicit RowEncoder(const Schema& schema)
        : schema_(schema), context_(create_context(CurrentMemoryContext, "omega_am row")) {}

    Entry operator()(const Datum* values, const bool* nulls, ItemPointer tid) const {
        if (!context_->isReset)
            MemoryContextReset(context_);
        const ContextScope scope(context_);
        Entry entry;
        schema_.encode(values, nulls, entry);
        entry.tid = tid_of(tid);
        return entry;
    }

private:
    const Schema& schema_;
    MemoryContext context_;
};

}  // namespace omega::pg
