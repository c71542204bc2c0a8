"""A column inside a random chain of functions, as a condition, a group and an order."""

from twins.columns import AT, DAY, PRICE, A, Column, F
from twins.conditions import where
from twins.dice import Dice
from twins.expressions import direction, limit, totals
from twins.form import Form, Query
from twins.plans import Service
from twins.tables import large_table

# For each type, the calls that take it and the type that each gives. Most of them keep order.
LINKS = {
    "int4": [
        *((call, "int4") for call in ("({} + 7)", "(100 - {})", "({} / 4)", "(-{})", "({} % 9)")),
        ("({} * 1.5)", "numeric"),
        ("({})::float8", "float8"),
    ],
    "numeric": [
        *((call, "numeric") for call in ("round({}, -1)", "floor({})", "trunc({} / 3, 0)")),
        ("({} * 2 + 1)", "numeric"),
        ("({})::float8", "float8"),
    ],
    "float8": [(call, "float8") for call in ("ceil({})", "({} * 0.5)", "(3 - {})", "abs({})")],
    "date": [
        ("({} + 3)", "date"),
        ("({})::timestamp", "timestamp"),
        ("date_trunc('week', {})", "timestamptz"),
        ("extract(month FROM {})", "numeric"),
    ],
    "timestamp": [
        ("date_trunc('day', {})", "timestamp"),
        ("({} - interval '90 minutes')", "timestamp"),
        ("({} AT TIME ZONE 'Europe/Berlin')", "timestamptz"),
        ("({})::date", "date"),
    ],
    "timestamptz": [
        ("date_trunc('hour', {})", "timestamptz"),
        ("({} + interval '1 day')", "timestamptz"),
        ("({} AT TIME ZONE 'America/Sao_Paulo')", "timestamp"),
        ("({})::date", "date"),
        ("extract(epoch FROM {})", "numeric"),
    ],
}


def chain(dice: Dice) -> tuple[Column, str]:
    """A column, and a template with one place for it or for one of its values."""
    column = dice.pick(A, PRICE, F, DAY, AT, AT)
    template, kind = "{}", column.type.partition("(")[0]
    for _ in range(dice.randint(1, 3)):
        call, kind = dice.choice(LINKS[kind])
        template = call.format(template)
    return column, template


def chained_condition(dice: Dice) -> Query:
    """The other side is the chain of a value that rows have, so that it lies on a boundary."""
    column, template = chain(dice)
    value = template.format(f"'{dice.choice(column.values)}'::{column.type}")
    test = f"{template.format(f't.{column.name}')} {dice.pick('=', '=', '<', '>=')} {value}"
    return Query(f"SELECT t.id, t.note FROM {large_table(dice)} t WHERE {test}")


def chained_groups(dice: Dice) -> Query:
    column, template = chain(dice)
    return Query(
        f"SELECT {template.format(f't.{column.name}')}, {totals(dice, 't')}"
        f" FROM {large_table(dice)} t {where(dice, 't')} GROUP BY 1"
    )


def chained_order(dice: Dice) -> Query:
    column, template = chain(dice)
    key = template.format(f"t.{column.name}") + direction(dice)
    return Query(
        f"SELECT t.id FROM {large_table(dice)} t {where(dice, 't')}"
        f" ORDER BY {key}, t.id {limit(dice)}",
        ordered=True,
    )


FORMS = [
    Form(chained_condition, {Service.SCAN: 0.08}),
    Form(chained_groups, {Service.AGGREGATE: 0.25}),
    Form(chained_order, {Service.ANY: 0.3}),
]
