"""Queries that fail on some rows.

In PostgreSQL itself the plan decides which of two errors comes first, in which order conditions
are tested, and which rows a LIMIT spares. So each query here has one expression that can fail, in a
place where every plan evaluates it for the same rows.
"""

from twins.conditions import condition, selective
from twins.dice import Dice
from twins.expressions import groups
from twins.form import Form, Query
from twins.plans import Service
from twins.tables import SMALL, large_table

FALLIBLE = [
    "100 / (t.a - 13)",
    "t.id % (t.a - 13)",
    "round(t.price / nullif(t.a - 13, 1), 2)",
    "t.a * 27600000",
    "t.ref::int4",
    "t.ref * t.ref",
    "(t.a * 420)::int2",
]


def failing_aggregate(dice: Dice) -> Query:
    term, table, test = dice.choice(FALLIBLE), large_table(dice), condition(dice, "t")
    return Query(
        dice.one_of(
            lambda: f"SELECT sum({term}) FROM {table} t WHERE {test}",
            lambda: f"SELECT sum({term}) FILTER (WHERE {test}) FROM {table} t",
            lambda: f"SELECT max({term}) FROM {table} t WHERE {test} GROUP BY {groups(dice, 't')}",
            lambda: f"SELECT count(*) FROM {table} t WHERE {test} GROUP BY {term} > 5",
            lambda: f"SELECT count(*) FROM {table} t WHERE CASE WHEN {test} THEN {term} > 5 END",
        )
    )


def failing_output(dice: Dice) -> Query:
    """The rows that a join discards must raise no error."""
    term, table, test = dice.choice(FALLIBLE), large_table(dice), selective(dice, "t")
    join = dice.pick("", f"JOIN {SMALL} o ON o.id = t.ref AND o.flag")
    return Query(f"SELECT t.id, {term} FROM {table} t {join} WHERE {test}")


FORMS = [
    Form(failing_aggregate, {Service.AGGREGATE: 0.1}, weight=2),
    Form(failing_output, {Service.ANY: 0.3}, weight=0.5),
]
