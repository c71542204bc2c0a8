#include "pg/types/schema.h"

#include "pg/operator_classes.h"
#include "pg/types/scalar.h"
#include "pg/types/scan_key.h"

extern "C" {
#include "access/genam.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
}

namespace omega::pg {
namespace {

static_assert(std::is_trivially_copyable_v<Schema>);

void find_mapping(Relation index, AttrNumber attribute, Column& column) {
    const Oid mapping_function = index_getprocid(index, attribute, kMappingFunction);
    if (OidIsValid(mapping_function)) {
        column.mapping = named_mapping(mapping_function, column.type);
        if (column.mapping == nullptr) {
            raise_bad_class(column.type, psprintf("Function %s is not a mapping for that type.",
                                                  format_procedure_qualified(mapping_function)));
        }
        return;
    }
    // Whoever calls the code function has first been through check_operator_classes().
    column.mapping = user_mapping();
    if (OidIsValid(index_getprocid(index, attribute, kCodeFunction)))
        column.code_function = index_getprocinfo(index, attribute, kCodeFunction);
}

[[noreturn]] void raise_too_many_dimensions(Relation index, int dimensions) {
    ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
                    errmsg("index \"%s\" cannot have more than %d dimensions",
                           RelationGetRelationName(index), kMaxDimensions),
                    errdetail("Its columns need %d. A point, range or multirange takes two; a box, "
                              "polygon or circle takes four.",
                              dimensions),
                    errhint("Leave out some columns, or divide them between two indexes.")));
    pg_unreachable();
}

// An exclusion constraint names no type, and means that of the operator class.
Operator operator_of(const Column& column, const ScanKeyData& key) {
    const Operator op{key.sk_strategy, OidIsValid(key.sk_subtype) ? key.sk_subtype : column.type};
    const bool ordering = (key.sk_flags & SK_ORDER_BY) != 0;
    if (!(ordering ? column.mapping->orders_by(op) : column.mapping->serves(op))) {
        pg_call([&] {
            raise_bad_class(column.type, psprintf("It cannot serve strategy %d for type %s.",
                                                  op.strategy, format_type_be(op.argument_type)));
        });
    }
    return op;
}

void constrain_column(const Column& column, const ScanKeyData& key, Predicate& predicate) {
    const int dimension = column.first_dimension;
    if ((key.sk_flags & SK_SEARCHNULL) != 0) {
        predicate.require({dimension, {}, {}, Match::Sure, Match::No});
    } else if ((key.sk_flags & SK_SEARCHNOTNULL) != 0) {
        const CodeSet all(kAllCodes);
        predicate.require({dimension, all, all, Match::No, Match::Sure});
    } else if (const auto arguments = arguments_of(key).values; !arguments.empty()) {
        column.mapping->constrain(column, operator_of(column, key), arguments, predicate);
    } else {
        predicate.require_any({});
    }
}

}  // namespace

Schema::Schema(Relation index) : column_count_(IndexRelationGetNumberOfKeyAttributes(index)) {
    for (int i = 0; i < column_count_; ++i) {
        Column& column = columns_[i];
        column.type = index->rd_opcintype[i];
        column.family = index->rd_opfamily[i];
        column.collation = index->rd_indcollation[i];
        column.first_dimension = dimensions_;
        pg_call([&] { find_mapping(index, static_cast<AttrNumber>(i + 1), column); });
        column.mapping->prepare(column, TupleDescAttr(RelationGetDescr(index), i)->atttypid);
        dimensions_ += column.dimensions;
    }
    if (dimensions_ > kMaxDimensions)
        pg_call([&] { raise_too_many_dimensions(index, dimensions_); });
}

void Schema::encode(const Datum* values, const bool* nulls, Entry& entry) const {
    entry.absent = 0;
    entry.marks = 0;
    for (int i = 0; i < column_count_; ++i) {
        const Column& column = columns_[i];
        if (!nulls[i]) {
            column.mapping->encode(column, values[i], entry);
            continue;
        }
        for (int d = 0; d < column.dimensions; ++d)
            entry.set_null(column.first_dimension + d);
    }
}

Datum Schema::decode(int column, const Entry& entry) const {
    return columns_[column].mapping->decode(columns_[column], entry);
}

void Schema::constrain(std::span<const ScanKeyData> keys, Predicate& predicate) const {
    for (const ScanKeyData& key : keys)
        constrain_column(columns_[key.sk_attno - 1], key, predicate);
}

std::unique_ptr<Metric> Schema::metric(const ScanKeyData& key) const {
    const Column& column = columns_[key.sk_attno - 1];
    operator_of(column, key);
    return column.mapping->metric(column, key.sk_argument);
}

}  // namespace omega::pg
