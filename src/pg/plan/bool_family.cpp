// The planner rewrites "flag = true" to "flag", and PostgreSQL 15 turns that back into an index
// condition only for its own two boolean operator families. Ours has the operators and strategy
// numbers of B-tree's, so the planner is shown that one. The executor still looks at the real one.
#include "pg/plan/hooks.h"

#include "pg/compat.h"
#include "pg/types/support.h"

extern "C" {
#include "catalog/pg_am_d.h"
#include "catalog/pg_opfamily_d.h"

#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

bool is_our_bool_family(Oid family) {
    const Oid function = get_opfamily_proc(family, BOOLOID, BOOLOID, kMappingFunction);
    return OidIsValid(function) && named_mapping(function, BOOLOID) != nullptr;
}

}  // namespace

void show_btree_bool_family(RelOptInfo* table) {
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        auto* index = static_cast<IndexOptInfo*>(list_nth(table->indexlist, i));
        if (index->relam == BTREE_AM_OID)
            continue;
        for (int column = 0; column < index->nkeycolumns; ++column) {
            if (index->opcintype[column] == BOOLOID && is_our_bool_family(index->opfamily[column]))
                index->opfamily[column] = BOOL_BTREE_FAM_OID;
        }
    }
}

}  // namespace omega::pg
