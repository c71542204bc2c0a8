#include "pg/types/postgis_bridge.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstring>
#include <numbers>
#include <string_view>

#include "pg/compat.h"

extern "C" {
#include "access/gist.h"
#include "access/htup_details.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"
}

namespace omega::pg {
namespace {

using Form = SpatialBox::Form;

struct Names {
    std::string_view type;
    const char* gist_class;
    std::string_view key_symbol;
};

constexpr Names names_of(Spatial kind) {
    if (kind == Spatial::Geometry)
        return {"geometry", "gist_geometry_ops_2d", "gserialized_gist_compress_2d"};
    return {"geography", "gist_geography_ops", "gserialized_gist_compress"};
}

FormData_pg_type type_row(Oid type) RAISES {
    HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for type %u", type);
    const FormData_pg_type row = *reinterpret_cast<Form_pg_type>(GETSTRUCT(tuple));
    ReleaseSysCache(tuple);
    return row;
}

[[noreturn]] void refuse(Oid type, const char* detail) RAISES {
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("type %s of this PostGIS is not supported by omega_am_postgis",
                           format_type_be(type)),
                    errdetail_internal("%s", detail),
                    errhint("Install a newer omega_am, or use a GiST index.")));
    pg_unreachable();
}

bool has_symbol(Oid function, std::string_view wanted) RAISES {
    char* library = nullptr;
    char* symbol = nullptr;
    fmgr_symbol(function, &library, &symbol);
    return library != nullptr && symbol != nullptr && symbol == wanted;
}

// From PostGIS's own schema.
Oid function_of(Oid type, const char* name, std::initializer_list<Oid> arguments,
                Oid result) RAISES {
    const Oid function = GetSysCacheOid3(
        PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
        PointerGetDatum(buildoidvector(arguments.begin(), static_cast<int>(arguments.size()))),
        ObjectIdGetDatum(type_row(type).typnamespace));
    if (!OidIsValid(function) || get_func_rettype(function) != result)
        refuse(type, psprintf("It has no function %s of the expected types.", name));
    return function;
}

// One of PostGIS's two types.
class Bridge {
public:
    Bridge() = default;
    Bridge(Oid type, Spatial kind) RAISES : type_(type),
                                            kind_(kind),
                                            family_(gist_family_of(type, kind)) {
        const Oid key_function = get_opfamily_proc(family_, type, type, GIST_COMPRESS_PROC);
        if (!OidIsValid(key_function) || !has_symbol(key_function, names_of(kind).key_symbol))
            refuse(
                type,
                psprintf(
                    "Its operator class %s is missing, or makes its keys by an unknown function.",
                    names_of(kind).gist_class));
        fmgr_info_cxt(key_function, &make_key_, TopMemoryContext);
        if (!has_known_boxes())
            refuse(type, "Its boxes are not laid out as expected.");
        if (!learn_of_empty_values())
            refuse(type, "Its operators do not treat empty values as expected.");
    }

    Oid type() const { return type_; }
    WhenEmpty when_empty(int strategy) const { return when_empty_[strategy]; }

    SpatialBox box_of(Datum value) RAISES {
        GISTENTRY entry{};
        entry.key = value;
        entry.leafkey = true;
        const Datum key = reinterpret_cast<GISTENTRY*>(
                              DatumGetPointer(FunctionCall1(&make_key_, PointerGetDatum(&entry))))
                              ->key;
        const auto* const bytes = static_cast<const char*>(DatumGetPointer(key));
        return kind_ == Spatial::Geometry ? flat_box(bytes, value) : geocentric_box(bytes, value);
    }

    Datum value_of(const char* text) const RAISES {
        Oid input = InvalidOid;
        Oid parameter = InvalidOid;
        getTypeInputInfo(type_, &input, &parameter);
        return OidInputFunctionCall(input, pstrdup(text), parameter, -1);
    }

    Datum apply(StrategyNumber strategy, Datum left, Datum right) const RAISES {
        const Oid op = get_opfamily_member(family_, type_, type_, static_cast<int16>(strategy));
        if (!OidIsValid(op))
            refuse(type_, psprintf("It has no operator of strategy %d.", strategy));
        return OidFunctionCall2(get_opcode(op), left, right);
    }

private:
    // The low and the high end of each axis in turn.
    SpatialBox box_from(const char* floats) const {
        SpatialBox box;
        for (int axis = 0; axis < axes_of(kind_); ++axis) {
            std::memcpy(&box.low[axis], floats + 2 * sizeof(float) * axis, sizeof(float));
            std::memcpy(&box.high[axis], floats + 2 * sizeof(float) * axis + sizeof(float),
                        sizeof(float));
        }
        return box;
    }

    // The key has NaN for an empty value, and NaN or the largest float for one that is not finite.
    SpatialBox flat_box(const char* key, Datum value) const RAISES {
        SpatialBox box = box_from(key);
        const auto is_ordinary = [](float end) { return std::abs(end) < FLT_MAX; };
        if (std::isnan(box.low[0]) &&
            DatumGetBool(
                OidFunctionCall1(function_of(type_, "st_isempty", {type_}, BOOLOID), value)))
            box.form = Form::Empty;
        else if (!std::ranges::all_of(box.low, is_ordinary) ||
                 !std::ranges::all_of(box.high, is_ordinary))
            box.form = Form::Unknown;
        return box;
    }

    // The key has no axes if the value is empty or not finite, and only an empty one does not
    // overlap itself. Some values with M have a fourth axis, which counts only where both operands
    // have it.
    SpatialBox geocentric_box(const char* key, Datum value) const RAISES {
        const int axes = static_cast<int>(VARSIZE_ANY_EXHDR(key) / (2 * sizeof(float)));
        if (axes < axes_of(kind_))
            return {DatumGetBool(apply(RTOverlapStrategyNumber, value, value)) ? Form::Unknown
                                                                               : Form::Empty};
        SpatialBox box = box_from(VARDATA_ANY(key));
        box.form = axes > axes_of(kind_) ? Form::Rough : Form::Box;
        return box;
    }

    bool has_known_boxes() RAISES {
        constexpr float kLeeway = 1e-6F;
        const bool flat = kind_ == Spatial::Geometry;
        const SpatialBox found =
            box_of(value_of(flat ? "LINESTRING(1 2, 3 4)" : "LINESTRING(0 0, 0 -90)"));
        const SpatialBox expected = flat ? SpatialBox{Form::Box, {1, 2}, {3, 4}}
                                         : SpatialBox{Form::Box, {0, 0, -1}, {1, 0, 0}};
        const auto is_near = [](float a, float b) { return std::abs(a - b) < kLeeway; };
        return found.form == Form::Box && std::ranges::equal(found.low, expected.low, is_near) &&
               std::ranges::equal(found.high, expected.high, is_near);
    }

    // False if empty values have boxes, or overlap anything.
    bool learn_of_empty_values() RAISES {
        const Datum empty = value_of("POINT EMPTY");
        const Datum line = value_of("LINESTRING(1 2, 3 4)");
        for (StrategyNumber strategy = RTLeftStrategyNumber; strategy <= RTOverAboveStrategyNumber;
             ++strategy) {
            const auto holds = [&](Datum left, Datum right) {
                return DatumGetBool(apply(strategy, left, right));
            };
            if (kind_ == Spatial::Geometry || strategy == RTOverlapStrategyNumber)
                when_empty_[strategy] = {holds(empty, line), holds(line, empty),
                                         holds(empty, empty)};
        }
        const WhenEmpty overlap = when_empty_[RTOverlapStrategyNumber];
        return box_of(empty).form == Form::Empty && !overlap.left && !overlap.right &&
               !overlap.both;
    }

    Oid type_ = InvalidOid;
    Spatial kind_ = Spatial::Geometry;
    Oid family_ = InvalidOid;
    FmgrInfo make_key_{};
    std::array<WhenEmpty, RTOverAboveStrategyNumber + 1> when_empty_{};
};

// A connection cannot load a second PostGIS, so a bridge holds for as long as its type exists.
Bridge& bridge_to(Oid type, Spatial kind) RAISES {
    static Bridge to_geometry;
    static Bridge to_geography;
    Bridge& bridge = kind == Spatial::Geometry ? to_geometry : to_geography;
    if (bridge.type() != type)
        bridge = Bridge(type, kind);
    return bridge;
}

}  // namespace

std::optional<Spatial> spatial_kind(Oid type) RAISES {
    const FormData_pg_type row = type_row(type);
    for (const Spatial kind : {Spatial::Geometry, Spatial::Geography}) {
        if (names_of(kind).type == NameStr(row.typname))
            return kind;
    }
    return std::nullopt;
}

Oid gist_family_of(Oid type, Spatial kind) RAISES {
    HeapTuple tuple = SearchSysCache3(CLAAMNAMENSP, ObjectIdGetDatum(GIST_AM_OID),
                                      CStringGetDatum(names_of(kind).gist_class),
                                      ObjectIdGetDatum(type_row(type).typnamespace));
    if (!HeapTupleIsValid(tuple))
        return InvalidOid;
    const auto* const row = reinterpret_cast<Form_pg_opclass>(GETSTRUCT(tuple));
    const Oid family = row->opcintype == type ? row->opcfamily : InvalidOid;
    ReleaseSysCache(tuple);
    return family;
}

SpatialBox box_of(Oid type, Spatial kind, Datum value) RAISES {
    return bridge_to(type, kind).box_of(value);
}

WhenEmpty when_empty(Oid type, Spatial kind, int strategy) RAISES {
    return bridge_to(type, kind).when_empty(strategy);
}

Oid expand_function(Oid type) RAISES {
    return function_of(type, "_st_expand", {type, FLOAT8OID}, type);
}

// It depends on the SRID, which need not be of this planet.
double radius_for(Oid type, Datum geography) RAISES {
    const Oid srid_function = function_of(type, "st_srid", {type}, INT4OID);
    const int srid = DatumGetInt32(OidFunctionCall1(srid_function, geography));

    const Bridge& bridge = bridge_to(type, Spatial::Geography);
    const auto on_equator = [&](int longitude) {
        return bridge.value_of(psprintf("SRID=%d;POINT(%d 0)", srid, longitude));
    };
    return DatumGetFloat8(bridge.apply(kDistanceStrategy, on_equator(0), on_equator(90))) /
           (std::numbers::pi / 2);
}

}  // namespace omega::pg
