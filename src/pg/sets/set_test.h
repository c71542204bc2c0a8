// The conditions that a column's elements can decide, or narrow down.
//
// They are known by their functions, and not by an operator class. So PostgreSQL's own paths never
// carry one, and a file that was built without sets is never asked.
//
// The planner reads a test from the query's expression. A plan carries that expression with a
// CaseTestExpr in the column's place, from which the executor reads the same test again. It also
// evaluates that very expression to settle a maybe.
#pragma once

#include "pg/sets/json_path.h"
#include "pg/types/mapping.h"

namespace omega::pg {

struct SetTest {
    enum class Kind : std::uint8_t {
        Contains,    // array @> array
        Overlaps,    // array && array
        IsWithin,    // array <@ array
        HasMember,   // value = ANY (array)
        HasJson,     // jsonb @> jsonb
        HasKey,      // jsonb ? text
        HasAnyKey,   // jsonb ?| text[]
        HasAllKeys,  // jsonb ?& text[]
        Equals,      // path = value
        EqualsAny,   // path = ANY (array)
        IsPresent,   // path IS NOT NULL
        Matches,     // tsvector @@ tsquery
    };

    SetKind set_kind() const;

    Kind kind;
    // Its document is what has to be the column. Only that of a jsonb can have keys.
    JsonPath operand;
    Expr* argument = nullptr;  // null for IsPresent
    bool is_negated = false;   // the expression is the opposite, as with <> and IS NULL
    Oid collation = InvalidOid;
    Oid equality = InvalidOid;  // of HasMember, with the element on its left
};

// `is_column` is asked about each operand that could be the column, with `context`.
std::optional<SetTest> set_test(Expr* expression, bool (*is_column)(Expr*, const void*),
                                const void* context) RAISES;

// Whether the column's elements can be compared as the test compares them.
bool suits(const SetTest& test, const Column& column) RAISES;
// For a test of an array: whether an element equals an argument only if it has the same bytes.
bool compares_bytes(const SetTest& test, Oid element_type) RAISES;

// The expression as a plan carries it, and the test in that.
Expr* with_placeholder(Expr* expression, const SetTest& test) RAISES;
SetTest planned_set_test(Expr* expression) RAISES;

}  // namespace omega::pg
