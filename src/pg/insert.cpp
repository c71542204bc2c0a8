// Indexing one new row.
#include "pg/callbacks.h"
#include "pg/open_index.h"
#include "pg/row_encoder.h"
#include "pg/storage/pruned_rows.h"

extern "C" {
#include "access/tableam.h"
#include "storage/predicate.h"
}

namespace omega::pg {
namespace {

// Kept for the length of a statement, and freed with its memory.
struct Inserter : HostObject {
    Inserter(Relation relation, Relation heap)
        : index(relation, {.heap = heap}), encode(index.schema()) {}

    OpenIndex index;
    RowEncoder encode;
};

}  // namespace

bool insert(Relation index, Datum* values, bool* nulls, ItemPointer tid, Relation heap,
            IndexUniqueCheck /*unique*/, bool unchanged, IndexInfo* info) {
    cpp_call(index, [&] {
        const ContextScope scope(info->ii_Context);
        if (info->ii_AmCache == nullptr)
            info->ii_AmCache = new Inserter(index, heap);
        auto& inserter = *static_cast<Inserter*>(info->ii_AmCache);
        PrunedRows pruned(heap, unchanged);
        inserter.index.structure().insert(
            inserter.encode(values, nulls, tid),
            heap->rd_tableam == GetHeapamTableAmRoutine() ? &pruned : nullptr);
    });

    // index_insert() looked for readers before the entry was in. One that locked the index since
    // then may have passed the leaf too early to see it.
    CheckForSerializableConflictIn(index, nullptr, InvalidBlockNumber);
    return false;
}

}  // namespace omega::pg
