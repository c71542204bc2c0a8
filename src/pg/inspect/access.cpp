#include "pg/inspect/access.h"

#include "pg/compat.h"
#include "pg/options.h"

extern "C" {
#include "access/table.h"
#include "catalog/index.h"
#include "catalog/pg_authid_d.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
}

namespace omega::pg {
namespace {

// Checked before any lock is taken, so that a stranger cannot join a lock queue.
Oid table_of(Oid index, Shows shows) RAISES {
    const char* const name = get_rel_name(index);
    if (name == nullptr) {
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
                        errmsg("relation with OID %u does not exist", index)));
    }
    const char kind = get_rel_relkind(index);
    if (kind == RELKIND_PARTITIONED_INDEX) {
        ereport(ERROR,
                (errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is a partitioned index", name),
                 errhint("Name the index of one partition; pg_partition_tree() lists them.")));
    }
    if (kind != RELKIND_INDEX) {
        ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is not an index", name),
                        errhint("Give the name of the index, not that of its table.")));
    }

    const Oid table = IndexGetRelation(index, false);
    if (!compat::owns(table) &&
        (shows == Shows::Keys || !has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES))) {
        ereport(
            ERROR,
            (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
             errmsg("permission denied for index \"%s\"", name),
             shows == Shows::Keys
                 ? errdetail("Only the table's owner may see the index's keys.")
                 : errhint(
                       "You must own the table or have the privileges of pg_stat_scan_tables.")));
    }
    return table;
}

// A policy can be forced on the owner too, and bounds give away keys of the rows that it hides.
void check_no_row_security(Inspected inspected) RAISES {
    if (check_enable_rls(RelationGetRelid(inspected.heap), InvalidOid, true) == RLS_ENABLED) {
        ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                        errmsg("cannot show the keys of index \"%s\" under row-level security",
                               RelationGetRelationName(inspected.index)),
                        errhint("Use a role to which the table's policies do not apply.")));
    }
}

void check_readable(Relation index) RAISES {
    const char* const name = RelationGetRelationName(index);
    if (!method_of(index->rd_indam)) {
        ereport(
            ERROR,
            (errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is not an omega_am index", name),
             errhint("This function takes indexes that use omega, mlgf, buddy or quantile_hash.")));
    }
    if (RELATION_IS_OTHER_TEMP(index)) {
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("cannot access temporary indexes of other sessions")));
    }
    if (index->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED && RecoveryInProgress()) {
        ereport(ERROR, (errcode(ERRCODE_READ_ONLY_SQL_TRANSACTION),
                        errmsg("cannot access unlogged index \"%s\" during recovery", name),
                        errhint("Call the function on the primary.")));
    }
    if (!index->rd_index->indisvalid) {
        ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                        errmsg("index \"%s\" is not valid", name),
                        errhint("Wait for its concurrent build to end, or REINDEX it.")));
    }
}

}  // namespace

// The table is locked before the index, as everywhere in PostgreSQL.
Inspected open_inspected(Oid index, Shows shows) RAISES {
    const Oid table = table_of(index, shows);
    const Inspected inspected{table_open(table, AccessShareLock),
                              index_open(index, AccessShareLock),
                              {.strategy = GetAccessStrategy(BAS_BULKREAD)}};
    if (inspected.index->rd_index->indrelid != table)
        elog(ERROR, "index %u no longer belongs to table %u", index, table);
    check_readable(inspected.index);
    if (shows == Shows::Keys)
        check_no_row_security(inspected);
    return inspected;
}

void close_inspected(Inspected inspected) RAISES {
    index_close(inspected.index, NoLock);
    table_close(inspected.heap, NoLock);
}

}  // namespace omega::pg
