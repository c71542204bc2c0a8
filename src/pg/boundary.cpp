#include "core/memory.h"

#include "pg/boundary.h"

extern "C" {
#include "access/xact.h"
#include "utils/memutils.h"
}

namespace omega {

void* host_allocate(std::size_t bytes) {
    void* memory = nullptr;
    if (AllocHugeSizeIsValid(bytes)) {
        memory = MemoryContextAllocExtended(CurrentMemoryContext, bytes,
                                            MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM);
    }
    if (memory == nullptr)
        throw std::bad_alloc();
    return memory;
}

void host_free(void* memory) noexcept {
    if (memory != nullptr)
        pfree(memory);
}

namespace pg::boundary {
namespace {

[[noreturn]] void raise_core_error(Relation index, Error::Kind kind, const char* detail) RAISES {
    const char* name = RelationGetRelationName(index);

    // A primary reuses no page that a snapshot can still reach, so there it means damage.
    if (kind == Error::Kind::PageReused && TransactionStartedDuringRecovery()) {
        ereport(ERROR,
                (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                 errmsg("canceling statement due to conflict with recovery"),
                 errdetail("The primary reused a page of index \"%s\" during the scan.", name),
                 errhint("Retry the transaction, or turn on hot_standby_feedback.")));
    }
    if (kind == Error::Kind::UnknownVersion) {
        ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
                        errmsg("index \"%s\" has an unsupported format version", name),
                        errdetail_internal("%s", detail),
                        errhint("Install the release of omega_am that wrote it, or REINDEX it.")));
    }
    ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED), errmsg("index \"%s\" is corrupted", name),
                    errdetail_internal("%s", detail), errhint("Please REINDEX it.")));
    pg_unreachable();
}

}  // namespace

void run_guarded(void (*function)(void*), void* argument) {
    sigjmp_buf* const outer_handler = PG_exception_stack;
    volatile bool raised = false;
    try {
        PG_TRY();
        { function(argument); }
        PG_CATCH();
        { raised = true; }
        PG_END_TRY();
    } catch (...) {
        PG_exception_stack = outer_handler;  // or the next error would jump to a dead frame
        throw;
    }
    if (raised)
        throw PendingError();
}

Failure Failure::current() noexcept {
    Failure failure;
    try {
        throw;
    } catch (const PendingError&) {
        failure.source_ = Source::Postgres;
    } catch (const Error& error) {
        failure.source_ = Source::Core;
        failure.kind_ = error.kind();
        strlcpy(failure.text_.data(), error.what(), failure.text_.size());
    } catch (const std::bad_alloc&) {
        failure.source_ = Source::Memory;
    } catch (const std::exception& error) {
        strlcpy(failure.text_.data(), error.what(), failure.text_.size());
    } catch (...) {
        strlcpy(failure.text_.data(), "unknown", failure.text_.size());
    }
    return failure;
}

void Failure::raise(Relation index) const RAISES {
    switch (source_) {
        case Source::Postgres:
            PG_RE_THROW();
        case Source::Core:
            raise_core_error(index, kind_, text_.data());
        case Source::Memory:
            ereport(ERROR, (errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory")));
            break;
        case Source::Other:
            elog(ERROR, "unexpected exception in omega_am: %s", text_.data());
    }
    pg_unreachable();
}

}  // namespace pg::boundary
}  // namespace omega
