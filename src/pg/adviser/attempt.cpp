#include "pg/adviser/attempt.h"

#include "pg/compat.h"

extern "C" {
#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
}

namespace omega::pg::adviser {

const char* attempt(void (*function)(void*), void* argument) {
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    MemoryContext scratch =
        AllocSetContextCreateInternal(caller, "omega_am attempt", ALLOCSET_DEFAULT_SIZES);
    ErrorData* volatile error = nullptr;

    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(scratch);
    PG_TRY();
    {
        XactReadOnly = true;
        set_config_option("lock_timeout", "1s", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_LOCAL, true,
                          0, false);
        function(argument);
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(caller);
        error = CopyErrorData();
        FlushErrorState();
    }
    PG_END_TRY();
    RollbackAndReleaseCurrentSubTransaction();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    MemoryContextDelete(scratch);

    if (error != nullptr && error->sqlerrcode == ERRCODE_QUERY_CANCELED)
        ReThrowError(error);
    return error != nullptr ? error->message : nullptr;
}

}  // namespace omega::pg::adviser
