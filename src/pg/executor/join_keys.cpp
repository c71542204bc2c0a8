#include "pg/executor/join_keys.h"

extern "C" {
#include "executor/executor.h"
#include "utils/datum.h"
#include "utils/memutils.h"
}

namespace omega::pg {

List* JoinKeysPlan::as_list() const RAISES {
    List* numbers = NIL;
    for (const int each :
         {column, static_cast<int>(op.strategy), static_cast<int>(op.argument_type)})
        numbers = lappend_int(numbers, each);
    return lappend(lappend(NIL, numbers), makeString(pstrdup(origin)));
}

JoinKeysPlan JoinKeysPlan::read(const List* list) {
    const auto* const numbers = static_cast<List*>(linitial(list));
    return {
        linitial_int(numbers),
        {static_cast<StrategyNumber>(lsecond_int(numbers)), static_cast<Oid>(lthird_int(numbers))},
        strVal(lsecond(list))};
}

JoinKeys::JoinKeys(const JoinKeysPlan& plan, PlanState* source) RAISES
    : plan_(plan),
      source_(source),
      context_(AllocSetContextCreateInternal(CurrentMemoryContext, "omega_am join keys",
                                             ALLOCSET_SMALL_SIZES)) {}

// A plan allocates what it keeps in the context that is current when it is first run.
void JoinKeys::read(Size most_bytes) RAISES {
    constexpr int kFirstRoom = 16;
    MemoryContext previous = MemoryContextSwitchTo(source_->state->es_query_cxt);
    MemoryContextReset(context_);
    const auto* const type = TupleDescAttr(ExecGetResultType(source_), 0);
    int room = kFirstRoom;
    keys_ = static_cast<Datum*>(MemoryContextAlloc(context_, room * sizeof(Datum)));
    count_ = 0;
    has_read_ = fits_ = true;
    Size bytes = 0;
    while (fits_) {
        TupleTableSlot* const row = ExecProcNode(source_);
        if (TupIsNull(row))
            break;
        bool is_null = false;
        Datum key = slot_getattr(row, 1, &is_null);
        if (is_null)
            continue;
        if (count_ == room)
            keys_ = static_cast<Datum*>(repalloc_huge(keys_, (room *= 2) * sizeof(Datum)));
        if (!type->attbyval) {
            MemoryContext query = MemoryContextSwitchTo(context_);
            key = type->attlen == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(key))
                                     : datumCopy(key, false, type->attlen);
            MemoryContextSwitchTo(query);
            bytes += GetMemoryChunkSpace(DatumGetPointer(key));
        }
        keys_[count_++] = key;
        bytes += kBytesPerJoinKey;
        fits_ = bytes <= most_bytes;
    }
    MemoryContextSwitchTo(previous);
}

Clause JoinKeys::evaluate(Size most_bytes) {
    if (!has_read_ || source_->chgParam != nullptr)
        pg_call([&] { read(most_bytes); });
    if (!fits_)
        return Clause();
    return {plan_.column, plan_.op, {{keys_, static_cast<Size>(count_)}}, {}};
}

}  // namespace omega::pg
