#include "pg/scan/given_rows.h"

#include <algorithm>
#include <span>

extern "C" {
#include "common/hashfn.h"
#include "utils/datum.h"
#include "utils/memutils.h"
}

namespace omega::pg {
namespace {

// A Datum of a narrow type may have anything in its other bits. This gives it those that it would
// have if it were read from a tuple.
Datum normalised(Datum value, const FormData_pg_attribute* column) RAISES {
    if (!column->attbyval)
        return value;
    Datum stored = 0;
    store_att_byval(&stored, value, column->attlen);
    return fetch_att(&stored, true, column->attlen);
}

}  // namespace

// The slot has a copy of the descriptor, which no resource owner has to count.
GivenRows::GivenRows(TupleDesc descriptor) RAISES
    : context_(AllocSetContextCreateInternal(CurrentMemoryContext, "omega_am given rows",
                                             ALLOCSET_DEFAULT_SIZES)),
      slot_(MakeSingleTupleTableSlot(CreateTupleDescCopy(descriptor), &TTSOpsMinimalTuple)) {}

void GivenRows::clear() RAISES {
    ExecClearTuple(slot_);
    MemoryContextReset(context_);
    rows_ = NIL;
    bytes_ = 0;
    expected_count_ = still_to_come_ = 0;
}

void GivenRows::add(TupleTableSlot* row) RAISES {
    MemoryContext previous = MemoryContextSwitchTo(context_);
    MinimalTuple tuple = ExecCopySlotMinimalTuple(row);
    rows_ = lappend(rows_, tuple);
    bytes_ += GetMemoryChunkSpace(tuple) + sizeof(ListCell) + sizeof(Expected);
    MemoryContextSwitchTo(previous);
}

// Values are compared once they are detoasted, as an index-only scan would have them.
uint32 GivenRows::hash_of(TupleTableSlot* row) const RAISES {
    TupleDesc descriptor = slot_->tts_tupleDescriptor;
    slot_getsomeattrs(row, descriptor->natts);
    uint32 hash = 0;
    for (int i = 0; i < descriptor->natts; ++i) {
        const auto* const column = TupleDescAttr(descriptor, i);
        if (!row->tts_isnull[i])
            hash = hash_combine(hash, datum_image_hash(normalised(row->tts_values[i], column),
                                                       column->attbyval, column->attlen));
    }
    return hash;
}

bool GivenRows::is_same(TupleTableSlot* row, MinimalTuple tuple) const RAISES {
    slot_getallattrs(ExecStoreMinimalTuple(tuple, slot_, false));
    for (int i = 0; i < slot_->tts_nvalid; ++i) {
        const auto* const column = TupleDescAttr(slot_->tts_tupleDescriptor, i);
        if (row->tts_isnull[i] != slot_->tts_isnull[i] ||
            (!row->tts_isnull[i] &&
             !datum_image_eq(normalised(row->tts_values[i], column), slot_->tts_values[i],
                             column->attbyval, column->attlen)))
            return false;
    }
    return true;
}

void GivenRows::expect_again() RAISES {
    expected_count_ = still_to_come_ = list_length(rows_);
    expected_ = static_cast<Expected*>(
        MemoryContextAllocHuge(context_, expected_count_ * sizeof(Expected)));
    for (int i = 0; i < expected_count_; ++i) {
        auto* const tuple = static_cast<MinimalTuple>(list_nth(rows_, i));
        expected_[i] = {hash_of(ExecStoreMinimalTuple(tuple, slot_, false)), 0, tuple};
    }
    std::ranges::sort(std::span(expected_, expected_count_), {}, &Expected::hash);
}

bool GivenRows::cross_off(TupleTableSlot* row) RAISES {
    if (still_to_come_ == 0)
        return false;
    const std::span all(expected_, expected_count_);
    const uint32 hash = hash_of(row);
    const std::span alike(std::ranges::lower_bound(all, hash, {}, &Expected::hash),
                          std::ranges::upper_bound(all, hash, {}, &Expected::hash));
    if (alike.empty())
        return false;
    // Many rows may be the same, so those that have come are moved out of the way.
    int& next = alike.front().next;
    const auto waiting = alike.subspan(next);
    const auto found = std::ranges::find_if(
        waiting, [&](const Expected& each) { return is_same(row, each.tuple); });
    if (found == waiting.end())
        return false;
    std::swap(found->tuple, waiting.front().tuple);
    ++next;
    --still_to_come_;
    return true;
}

}  // namespace omega::pg
