// Between PostgreSQL's TIDs and the core's.
#pragma once

#include "core/key/entry.h"
#include "pg/postgres_api.h"

namespace omega::pg {

inline Tid tid_of(ItemPointer pointer) {
    return make_tid(ItemPointerGetBlockNumber(pointer), ItemPointerGetOffsetNumber(pointer));
}

inline ItemPointerData item_pointer_of(Tid tid) {
    ItemPointerData pointer;
    ItemPointerSet(&pointer, tid_block(tid), tid_offset(tid));
    return pointer;
}

}  // namespace omega::pg
