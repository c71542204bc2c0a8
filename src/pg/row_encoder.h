// Turning rows into entries.
#pragma once

#include "pg/context.h"
#include "pg/tid.h"
#include "pg/types/schema.h"

namespace omega::pg {

// Whatever a row's types allocate is freed with the next row, and so are its entry's lists.
class RowEncoder {
public:
    explicit RowEncoder(const Schema& schema)
        : schema_(schema), context_(create_context(CurrentMemoryContext, "omega_am row")) {}

    Entry operator()(const Datum* values, const bool* nulls, ItemPointer tid) const {
        if (!context_->isReset)
            MemoryContextReset(context_);
        const ContextScope scope(context_);
        // The last row's builder may have had memory of the context, and is not destroyed.
        auto* const lists = new (lists_.data()) ElementListsBuilder;
        Entry entry;
        schema_.encode(values, nulls, entry, *lists);
        entry.tid = tid_of(tid);
        return entry;
    }

private:
    const Schema& schema_;
    MemoryContext context_;
    alignas(ElementListsBuilder) mutable std::array<std::byte, sizeof(ElementListsBuilder)> lists_;
};

}  // namespace omega::pg
