#include "pg/weights.h"

#include <cmath>
#include <utility>

#include "pg/options.h"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/reloptions.h"
#include "access/table.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_class.h"
#include "catalog/pg_index.h"
#include "parser/scansup.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"
}

namespace omega::pg {
namespace {

struct WeightList {
    int count = 0;
    std::array<double, INDEX_MAX_KEYS> numbers{};
    const char* fault = nullptr;
};

WeightList read_weights(const char* text) RAISES {
    WeightList list;
    for (bool more = true; more; ++list.count) {
        if (list.count == INDEX_MAX_KEYS)
            return {.fault = "It has more weights than an index can have columns."};
        char* end = nullptr;
        const double number = strtod(text, &end);
        const bool is_number = end != text && std::isfinite(number);
        while (scanner_isspace(*end))
            ++end;
        more = *end == ',';
        if (!is_number || (!more && *end != '\0'))
            return {.fault = psprintf("Weight %d is not a number.", list.count + 1)};
        if (number < 0)
            return {.fault = psprintf("Weight %d is negative.", list.count + 1)};
        list.numbers[list.count] = number;
        text = end + 1;
    }
    if (std::ranges::max(list.numbers) == 0)
        return {.fault = "All weights are zero, so no column could be split."};
    return list;
}

// A catalog's row as the running command has left it, which the caches do not show yet.
HeapTuple row_as_changed(Relation catalog, Oid index, AttrNumber key_column, Oid key) RAISES {
    ScanKeyData condition;
    ScanKeyInit(&condition, key_column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(key));
    SysScanDesc scan = systable_beginscan(catalog, index, true, SnapshotSelf, 1, &condition);
    HeapTuple row = heap_copytuple(systable_getnext(scan));
    systable_endscan(scan);
    return row;
}

// None for anything but one of our indexes that has the option.
int count_weights(HeapTuple row, TupleDesc descriptor) RAISES {
    const auto* const relation = reinterpret_cast<Form_pg_class>(GETSTRUCT(row));
    if ((relation->relkind != RELKIND_INDEX && relation->relkind != RELKIND_PARTITIONED_INDEX) ||
        relation->relam == BTREE_AM_OID)
        return 0;
    const IndexAmRoutine* const routine = GetIndexAmRoutineByAmId(relation->relam, false);
    if (!method_of(routine))
        return 0;
    return weights_among(extractRelOptions(row, descriptor, routine->amoptions)).count;
}

void check_number_of_weights(Oid relation) RAISES {
    Relation classes = table_open(RelationRelationId, AccessShareLock);
    HeapTuple row = row_as_changed(classes, ClassOidIndexId, Anum_pg_class_oid, relation);
    const int weights = row != nullptr ? count_weights(row, RelationGetDescr(classes)) : 0;
    table_close(classes, AccessShareLock);
    if (weights == 0)
        return;

    Relation indexes = table_open(IndexRelationId, AccessShareLock);
    HeapTuple index =
        row_as_changed(indexes, IndexRelidIndexId, Anum_pg_index_indexrelid, relation);
    table_close(indexes, AccessShareLock);
    const int keys =
        index != nullptr ? reinterpret_cast<Form_pg_index>(GETSTRUCT(index))->indnkeyatts : weights;
    if (weights == keys)
        return;
    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("option \"weights\" of index \"%s\" has the wrong length",
                           NameStr(reinterpret_cast<Form_pg_class>(GETSTRUCT(row))->relname)),
                    errdetail("The number of weights is %d, and that of key columns is %d.",
                              weights, keys),
                    errhint("Give one number for each key column, and none for INCLUDE columns.")));
}

object_access_hook_type previous_object_access = nullptr;

// An access method's parser of options is not told which index they are for, and ALTER INDEX calls
// nothing else of the method. Both commands have loaded the library by the time that they get here.
void on_object_access(ObjectAccessType access, Oid catalog, Oid object, int part, void* argument) {
    if (previous_object_access != nullptr)
        previous_object_access(access, catalog, object, part, argument);
    if ((access == OAT_POST_CREATE || access == OAT_POST_ALTER) && catalog == RelationRelationId &&
        part == 0)
        check_number_of_weights(object);
}

}  // namespace

ColumnWeights parse_weights(const char* list, bool validate) RAISES {
    const WeightList read = read_weights(list);
    if (read.fault != nullptr && validate) {
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("invalid value for option \"weights\": \"%s\"", list),
                        errdetail_internal("%s", read.fault),
                        errhint("Give a number of zero or more for each key column, as in "
                                "weights = '8, 3, 1, 0'.")));
    }
    // As shares of the largest, numbers of any size fit a float, and none but zero becomes zero.
    constexpr double kLeastShare = 1e-6;
    const double largest = std::ranges::max(read.numbers);
    ColumnWeights weights{read.count};
    for (int i = 0; i < read.count; ++i) {
        if (read.numbers[i] > 0)
            weights.of[i] = static_cast<float>(std::max(kLeastShare, read.numbers[i] / largest));
    }
    return weights;
}

Weights weights_of_dimensions(const ColumnWeights& weights, const Schema& schema) {
    Weights spread;
    spread.given = weights.count == schema.key_columns();
    for (int i = 0; spread.given && i < weights.count; ++i) {
        const Column& column = schema.column(i);
        std::fill_n(spread.of.begin() + column.first_dimension, column.dimensions,
                    weights.of[i] / static_cast<float>(column.dimensions));
    }
    return spread;
}

void install_weights_check() {
    previous_object_access = std::exchange(object_access_hook, on_object_access);
}

}  // namespace omega::pg
