"""The rows of one table that pass a condition."""

from twins.conditions import condition, selective
from twins.dice import Dice
from twins.expressions import outputs
from twins.form import Form, Query
from twins.plans import Service
from twins.tables import large_table


def select_few(dice: Dice, table: str) -> str:
    return f"SELECT {outputs(dice, 't')} FROM {table} t WHERE {selective(dice, 't')}"


def few_rows(dice: Dice) -> Query:
    return Query(select_few(dice, dice.pick("", "", "ONLY ") + large_table(dice)))


def many_rows(dice: Dice) -> Query:
    """The rows are summed up above a fence, which keeps the aggregate scan out."""
    rows = f"SELECT t.id FROM {large_table(dice)} t WHERE {condition(dice, 't')} OFFSET 0"
    return Query(f"SELECT count(*), sum(hashint4(id)) FROM ({rows}) s")


def locked_rows(dice: Dice) -> Query:
    table, strength = large_table(dice), dice.pick("UPDATE", "SHARE", "NO KEY UPDATE")
    return Query(f"{select_few(dice, table)} FOR {strength}", locks=table)


def set_operation(dice: Dice) -> Query:
    first, second = (
        f"SELECT t.kind, t.ref FROM {large_table(dice)} t WHERE {selective(dice, 't')}"
        for _ in range(2)
    )
    operation = dice.pick("UNION", "INTERSECT", "EXCEPT") + dice.pick("", " ALL")
    return Query(f"{first} {operation} {second}")


FORMS = [
    Form(few_rows, {Service.PLAIN: 0.1, Service.SCAN: 0.3}, weight=2),
    Form(many_rows, {Service.SCAN: 0.3}, weight=2),
    Form(locked_rows, {Service.ANY: 0.3}),
    Form(set_operation, {Service.ANY: 0.4}, weight=0.5),
]
