// Loading the library, and describing the access methods to PostgreSQL.

#include "pg/boundary.h"
#include "pg/callbacks.h"
#include "pg/compat.h"
#include "pg/open_index.h"
#include "pg/options.h"

#include "pg/plan/hooks.h"
#include "pg/scan/shared_parts.h"
#include "pg/types/postgis_bridge.h"

extern "C" {
#include "access/stratnum.h"
#include "catalog/index.h"
#include "catalog/pg_type_d.h"
#include "commands/vacuum.h"
#include "utils/lsyscache.h"

#pragma GCC visibility push(default)
PG_MODULE_MAGIC;
void _PG_init();  // NOLINT(bugprone-reserved-identifier)
#pragma GCC visibility pop
}

namespace omega::pg {
namespace {

// The planner asks this of every index on a table, so an error here would fail every query. A
// partitioned index is never scanned, and no build has shown that its columns make a valid Schema.
bool can_return(Relation index, int attribute) {
    if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
        return false;
    return cpp_call(index, [&] {
        if (const IndexCache& cache = cache_of(index); cache.meta)
            return cache.schema.returnable(attribute - 1);
        // Without its metapage, the index cannot be scanned at all.
        const bool readable = pg_call([&] {
            return !ReindexIsProcessingIndex(RelationGetRelid(index)) &&
                   (RelationIsPermanent(index) || !RecoveryInProgress()) &&
                   !RELATION_IS_OTHER_TEMP(index);
        });
        const IndexCache* const cache = readable ? described_if_sound(index) : nullptr;
        return (cache != nullptr ? *cache : cache_of(index)).schema.returnable(attribute - 1);
    });
}

// PostgreSQL works out every other property from the routine.
bool property(Oid index, int attribute, IndexAMProperty which, const char* /*name*/, bool* result,
              bool* null) {
    if (which != AMPROP_DISTANCE_ORDERABLE || attribute == 0)
        return false;
    Oid family = InvalidOid;
    Oid type = InvalidOid;
    *null = !get_opclass_opfamily_and_input_type(get_index_column_opclass(index, attribute),
                                                 &family, &type);
    const auto orders = [&](Oid argument_type, int16 strategy) {
        return OidIsValid(get_op_opfamily_sortfamily(
            get_opfamily_member(family, type, argument_type, strategy), family));
    };
    *result = orders(POINTOID, RTKNNSearchStrategyNumber) || orders(type, kDistanceStrategy);
    return true;
}

// What is not set here is false or absent.
IndexAmRoutine routine_of(Method method) {
    IndexAmRoutine routine{};
    routine.type = T_IndexAmRoutine;
    const bool tree = method != Method::QuantileHash;

    routine.amsupport = kSupportFunctions;
    routine.amcanorderbyop = tree;
    routine.amcanmulticol = true;
    routine.amcaninclude = tree;
    routine.amoptionalkey = true;
    routine.amsearcharray = true;
    routine.amsearchnulls = true;
    routine.amclusterable = true;
    routine.amcanparallel = tree;
    compat::allow_parallel_build(&routine, tree);
    routine.amusemaintenanceworkmem = true;
    routine.amparallelvacuumoptions =
        VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_CLEANUP;

    routine.ambuild = build;
    routine.ambuildempty = build_empty;
    routine.ambuildphasename = build_phase_name;
    routine.aminsert = insert;
    routine.ambulkdelete = bulk_delete;
    routine.amvacuumcleanup = vacuum_cleanup;
    routine.amcanreturn = can_return;
    routine.amcostestimate = estimate_cost;
    routine.amoptions = option_parser(method);
    routine.amproperty = property;
    routine.amvalidate = validate_operator_class;
    routine.ambeginscan = begin_scan;
    routine.amrescan = rescan;
    routine.amgettuple = get_tuple;
    routine.amgetbitmap = get_bitmap;
    routine.amendscan = end_scan;
    routine.amestimateparallelscan = [](auto... /*unused*/) { return sizeof(SharedParts); };
    routine.aminitparallelscan = [](void* target) { new (target) SharedParts(); };
    routine.amparallelrescan = [](IndexScanDesc scan) { SharedParts::of(scan).reset(); };
    return routine;
}

template <Method method>
Datum describe() {
    static const IndexAmRoutine routine = routine_of(method);
    return compat::handler_result(routine);
}

}  // namespace
}  // namespace omega::pg

void _PG_init() {  // NOLINT(bugprone-reserved-identifier)
    omega::pg::define_options();
    omega::pg::plan::install_hooks();
}

OMEGA_SQL_FUNCTION(omega_am_omega_handler) {
    return omega::pg::describe<omega::Method::Omega>();
}

OMEGA_SQL_FUNCTION(omega_am_mlgf_handler) {
    return omega::pg::describe<omega::Method::Mlgf>();
}

OMEGA_SQL_FUNCTION(omega_am_buddy_handler) {
    return omega::pg::describe<omega::Method::Buddy>();
}

OMEGA_SQL_FUNCTION(omega_am_quantile_hash_handler) {
    return omega::pg::describe<omega::Method::QuantileHash>();
}
