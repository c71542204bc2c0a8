// PostGIS turns ST_Intersects(), ST_DWithin() and their kin into index conditions only for the
// families of PostgreSQL's own methods. Ours have the operators and strategy numbers of its GiST
// families, so the planner is shown those. The executor still looks at the real ones.
#include "pg/plan/cost.h"
#include "pg/plan/hooks.h"
#include "pg/types/postgis.h"
#include "pg/types/postgis_bridge.h"
#include "pg/types/support.h"

extern "C" {
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_amop.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
}

namespace omega::pg {
namespace {

// The planner will offer the index every operator of the family that it is shown.
bool has_all_operators_of(Oid family, Oid model) {
    CatCList* const list = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(model));
    bool has_all = true;
    for (int i = 0; has_all && i < list->n_members; ++i) {
        const auto* const member =
            reinterpret_cast<Form_pg_amop>(GETSTRUCT(&list->members[i]->tuple));
        has_all = get_opfamily_member(family, member->amoplefttype, member->amoprighttype,
                                      member->amopstrategy) == member->amopopr;
    }
    ReleaseCatCacheList(list);
    return has_all;
}

Oid family_to_show(Oid family, Oid type) {
    const std::optional<Spatial> kind =
        type >= FirstNormalObjectId ? spatial_kind(type) : std::nullopt;
    if (!kind)
        return family;
    const Oid function = get_opfamily_proc(family, type, type, kMappingFunction);
    const Oid model = gist_family_of(type, *kind);
    return OidIsValid(function) && named_mapping(function, type) == postgis_mapping(type) &&
                   OidIsValid(model) && has_all_operators_of(family, model)
               ? model
               : family;
}

}  // namespace

void show_gist_families(RelOptInfo* table) {
    for (int i = 0; i < list_length(table->indexlist); ++i) {
        auto* const index = list_nth_node(IndexOptInfo, table->indexlist, i);
        for (int column = 0; is_ours(index) && column < index->nkeycolumns; ++column)
            index->opfamily[column] =
                family_to_show(index->opfamily[column], index->opcintype[column]);
    }
}

}  // namespace omega::pg
