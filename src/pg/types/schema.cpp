#include "pg/types/schema.h"

#include "pg/operator_classes.h"
#include "pg/sets/set_column.h"
#include "pg/types/encoding.h"

extern "C" {
#include "access/genam.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
}

namespace omega::pg {
namespace {

static_assert(std::is_trivially_copyable_v<Schema>);

void find_mapping(Relation index, AttrNumber attribute, Column& column) RAISES {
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
    const bool has_function = OidIsValid(index_getprocid(index, attribute, kCodeFunction));
    column.mapping = has_function ? user_mapping() : opaque_mapping();
    if (has_function)
        column.code_function = index_getprocinfo(index, attribute, kCodeFunction);
}

void describe_values(Relation index, int number, Column& column) RAISES {
    const auto* const attribute = TupleDescAttr(RelationGetDescr(index), number);
    column.typmod = attribute->atttypmod;
    column.value_type = getBaseTypeAndTypmod(attribute->atttypid, &column.typmod);
    column.length = attribute->attlen;
    column.by_value = attribute->attbyval;
    column.is_expression = index->rd_index->indkey.values[number] == 0;
    column.collation = number < IndexRelationGetNumberOfKeyAttributes(index)
                           ? index->rd_indcollation[number]
                           : attribute->attcollation;
    column.deterministic =
        !OidIsValid(column.collation) || get_collation_isdeterministic(column.collation);
}

// To return an inexact value, an index-only scan would have to evaluate the expression on a row
// that row security has not yet let through. The aggregate scan tests the filters itself, and can
// wait.
void withhold_inexact_expression(Column& column) {
    column.returnable &= !(column.marks_inexact && column.is_expression);
}

[[noreturn]] void raise_too_many_dimensions(Relation index, int dimensions) RAISES {
    ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
                    errmsg("index \"%s\" cannot have more than %d dimensions",
                           RelationGetRelationName(index), kMaxDimensions),
                    errdetail("Its columns need %d. A point, range or multirange takes two; a box, "
                              "polygon, circle or geometry takes four.",
                              dimensions),
                    errhint("Leave out some columns, or divide them between two indexes.")));
    pg_unreachable();
}

}  // namespace

Schema::Schema(Relation index)
    : column_count_(IndexRelationGetNumberOfAttributes(index)),
      key_count_(IndexRelationGetNumberOfKeyAttributes(index)) {
    for (int i = 0; i < column_count_; ++i) {
        Column& column = columns_[i];
        column.number = i;
        column.first_dimension = dimensions_;
        pg_call([&] { describe_values(index, i, column); });
        if (i < key_count_) {
            column.type = index->rd_opcintype[i];
            column.family = index->rd_opfamily[i];
            pg_call([&] { find_mapping(index, static_cast<AttrNumber>(i + 1), column); });
            column.possible_set = pg_call([&] { return set_kind_for(column); });
        } else {
            column.mapping = mapping_by_type(column);
        }
        column.mapping->prepare(column);
        withhold_inexact_expression(column);
        dimensions_ += column.dimensions;
    }
    if (dimensions_ > kMaxDimensions)
        pg_call([&] { raise_too_many_dimensions(index, dimensions_); });
}

void Schema::adopt(const DimensionMetas& dimensions) {
    for (Column& column : std::span(columns_).first(column_count_)) {
        if (!adopt_encoding(column, dimensions[column.first_dimension]))
            unfit_type_ = column.type;
        withhold_inexact_expression(column);
    }
}

void Schema::expect_fit() const {
    if (OidIsValid(unfit_type_))
        pg_call([&] {
            raise_bad_class(unfit_type_,
                            "Its support functions are not those that the index was built with.");
        });
}

DimensionMask Schema::inexact_dimensions(ColumnMask columns) const {
    DimensionMask dimensions = 0;
    for (int i = 0; i < column_count_; ++i) {
        if ((columns >> i & 1) != 0 && columns_[i].returnable && columns_[i].marks_inexact)
            dimensions |= dimension_bit(columns_[i].first_dimension);
    }
    return dimensions;
}

DimensionMask Schema::returned_dimensions(ColumnMask columns) const {
    DimensionMask dimensions = 0;
    for (int i = 0; i < column_count_; ++i) {
        if ((columns >> i & 1) != 0 && columns_[i].returnable)
            dimensions |= first_dimensions(columns_[i].dimensions) << columns_[i].first_dimension;
    }
    return dimensions;
}

void Schema::encode(const Datum* values, const bool* nulls, Entry& entry,
                    ElementListsBuilder& lists) const {
    entry.absent = 0;
    entry.marks = 0;
    for (int i = 0; i < column_count_; ++i) {
        const Column& column = columns_[i];
        if (!nulls[i]) {
            column.mapping->encode(column, values[i], entry);
            if (column.sets != nullptr) {
                column.sets->encode(values[i], lists);
                entry.lists = lists.lists();
            }
            continue;
        }
        for (int d = 0; d < column.dimensions; ++d)
            entry.set_null(column.first_dimension + d);
    }
}

Datum Schema::decode(int column, const Entry& entry) const {
    Assert(returnable(column) && !entry.is_null(first_dimension(column)));
    return columns_[column].mapping->decode(columns_[column], entry);
}

bool Schema::serves(int column, Operator op) const {
    const Column& own = columns_[column];
    return (own.fallback != nullptr ? own.fallback : own.mapping)->serves(op);
}

// An exclusion constraint names no type, and means that of the operator class.
Operator Schema::operator_of(const ScanKeyData& key) const {
    const Column& column = columns_[key.sk_attno - 1];
    const Operator op{key.sk_strategy, OidIsValid(key.sk_subtype) ? key.sk_subtype : column.type};
    const bool ordering = (key.sk_flags & SK_ORDER_BY) != 0;
    if (!(ordering ? column.mapping->orders_by(op) : serves(key.sk_attno - 1, op))) {
        pg_call([&] {
            raise_bad_class(column.type, psprintf("It cannot serve strategy %d for type %s.",
                                                  op.strategy, format_type_be(op.argument_type)));
        });
    }
    return op;
}

void Schema::constrain(int column, Operator op, std::span<const Datum> arguments,
                       Predicate& predicate) const {
    Assert(!arguments.empty() && serves(column, op));
    const Column& own = columns_[column];
    if (own.dimensions > 1 || op.strategy != kNotEqual) {
        own.mapping->constrain(own, op, arguments, predicate);
        return;
    }
    // A value differs from one of the arguments unless it equals them all.
    Predicate equals_all;
    for (const Datum& argument : arguments)
        own.mapping->constrain(own, {BTEqualStrategyNumber, op.argument_type}, {&argument, 1},
                               equals_all);
    predicate.require(equals_all.negation());
    predicate.require(Condition::is_not_null(own.first_dimension));
}

std::unique_ptr<Metric> Schema::metric(const ScanKeyData& key) const {
    Assert((key.sk_flags & (SK_ORDER_BY | SK_ISNULL)) == SK_ORDER_BY);
    const Column& column = columns_[key.sk_attno - 1];
    operator_of(key);
    return column.mapping->metric(column, key.sk_argument);
}

}  // namespace omega::pg
