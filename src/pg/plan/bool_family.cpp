// The planner rewrites "flag = true" to "flag", and PostgreSQL 15 turns that back into an index
// condition only for its own two boolean operator families. Ours has the operators and strategy
// numbers of B-tree's, so the planner is shown that one. The executor still looks at the real one.
#include "pg/plan/bool_family.h"

#include "pg/compat.h"
#include "pg/types/support.h"

extern "C" {
#include "catalog/pg_am_d.h"
#include "catalog/pg_opfamily_d.h"
#include "optimizer/plancat.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

get_relation_info_hook_type previous_hook = nullptr;

bool is_our_bool_family(Oid family) {
    const Oid function = get_opfamily_proc(family, BOOLOID, BOOLOID, kMappingFunction);
    return OidIsValid(function) && named_mapping(function, BOOLOID) != nullptr;
}

void show_btree_family(PlannerInfo* root, Oid relation, bool inherited, RelOptInfo* rel) {
    if (previous_hook != nullptr)
        previous_hook(root, relation, inherited, rel);

    for (int i = 0; i < list_length(rel->indexlist); ++i) {
        auto* index = static_cast<IndexOptInfo*>(list_nth(rel->indexlist, i));
        if (index->relam == BTREE_AM_OID)
            continue;
        for (int column = 0; column < index->nkeycolumns; ++column) {
            if (index->opcintype[column] == BOOLOID && is_our_bool_family(index->opfamily[column]))
                index->opfamily[column] = BOOL_BTREE_FAM_OID;
        }
    }
}

}  // namespace

void install_bool_planning() {
    if (compat::kRecognisesBoolFamilies)
        return;
    previous_hook = get_relation_info_hook;
    get_relation_info_hook = show_btree_family;
}

}  // namespace omega::pg
