// Differences between versions in types, what is known of tables, and rights.
#pragma once

#include "pg/postgres_api.h"

extern "C" {
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type_d.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "parser/parse_node.h"
#include "utils/acl.h"
#include "utils/guc.h"
}

namespace omega::pg::compat {

// The type oid8 came with 19. Before that, no type has this OID.
#if PG_VERSION_NUM >= 190000
inline constexpr Oid kOid8Type = OID8OID;
#else
inline constexpr Oid kOid8Type = InvalidOid;
#endif

// From 18 on, a NOT NULL constraint can be NOT VALID. Columns count from zero.
inline bool is_validly_not_null(TupleDesc table, int column) {
#if PG_VERSION_NUM >= 180000
    return TupleDescCompactAttr(table, column)->attnullability == ATTNULLABLE_VALID;
#else
    return TupleDescAttr(table, column)->attnotnull;
#endif
}

inline void take_range_table(Query* query, const ParseState* state) {
    query->rtable = state->p_rtable;
#if PG_VERSION_NUM >= 160000
    query->rteperminfos = state->p_rteperminfos;
#endif
}

// Raises the error that starting the plan would.
inline void check_rights_to_tables(const PlannedStmt* plan) {
#if PG_VERSION_NUM >= 160000
    ExecCheckPermissions(plan->rtable, plan->permInfos, true);
#else
    ExecCheckRTPerms(plan->rtable, true);
#endif
}

// The columns that a plan sets in one table, less FirstLowInvalidHeapAttributeNumber.
inline Bitmapset* updated_columns(const PlannedStmt* plan, Oid table) {
#if PG_VERSION_NUM >= 160000
    using Use = RTEPermissionInfo;
    const List* const uses = plan->permInfos;
#else
    using Use = RangeTblEntry;
    const List* const uses = plan->rtable;
#endif
    Bitmapset* columns = nullptr;
    for (int i = 0; i < list_length(uses); ++i) {
        if (const auto* const use = static_cast<Use*>(list_nth(uses, i)); use->relid == table)
            columns = bms_add_members(columns, use->updatedCols);
    }
    return columns;
}

// Numbered in the same way. From 16 on, the columns of a BRIN index are not among them.
inline Bitmapset* columns_that_end_hot_updates(Relation table) {
#if PG_VERSION_NUM >= 160000
    return RelationGetIndexAttrBitmap(table, INDEX_ATTR_BITMAP_HOT_BLOCKING);
#else
    return RelationGetIndexAttrBitmap(table, INDEX_ATTR_BITMAP_ALL);
#endif
}

// Whether the current user could SET ROLE to it.
inline bool may_become(Oid role) {
#if PG_VERSION_NUM >= 160000
    return member_can_set_role(GetUserId(), role);
#else
    return is_member_of_role(GetUserId(), role);
#endif
}

inline bool owns(Oid relation) {
#if PG_VERSION_NUM >= 160000
    return object_ownercheck(RelationRelationId, relation, GetUserId());
#else
    return pg_class_ownercheck(relation, GetUserId());
#endif
}

inline AclResult right_to_execute(Oid function, Oid role) RAISES {
#if PG_VERSION_NUM >= 160000
    return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE);
#else
    return pg_proc_aclcheck(function, role, ACL_EXECUTE);
#endif
}

// Until the current GUC nesting level ends.
inline void restrict_search_path() {
#if PG_VERSION_NUM >= 170000
    RestrictSearchPath();
#endif
}

}  // namespace omega::pg::compat
