"""Window functions over rows and over groups."""

from twins.conditions import condition, selective, where
from twins.dice import Dice
from twins.expressions import GROUPS, limit, order, outputs, sort_keys, total_order
from twins.form import Form, Query
from twins.plans import Service
from twins.tables import large_table


def window(dice: Dice) -> str:
    """A call that tells tied rows apart gets a total order."""
    partition = dice.pick("", "", "PARTITION BY t.kind ", "PARTITION BY t.flag ")
    if dice.chance(0.5):
        call = dice.pick("rank()", "dense_rank()", "count(*)", "sum(t.a)")
        return f"{call} OVER ({partition}{order(dice, sort_keys(dice, 't'))})"
    call = dice.pick("row_number()", "lag(t.a)", "first_value(t.id)")
    return f"{call} OVER ({partition}{total_order(dice, 't')})"


def window_over_rows(dice: Dice) -> Query:
    source = f"FROM {large_table(dice)} t WHERE {selective(dice, 't')}"
    return Query(f"SELECT t.id, {window(dice)} {source}")


def page_with_a_window(dice: Dice) -> Query:
    ranking = total_order(dice, "t")
    return Query(
        f"SELECT {outputs(dice, 't')}, row_number() OVER ({ranking}) FROM {large_table(dice)} t"
        f" WHERE {condition(dice, 't')} {ranking} {limit(dice)}",
        ordered=True,
    )


def window_over_groups(dice: Dice) -> Query:
    call = dice.pick("rank() OVER (ORDER BY count(*))", "sum(sum(t.a)) OVER ()")
    key = dice.choice(GROUPS).format(t="t")
    return Query(f"SELECT {key}, {call} FROM {large_table(dice)} t {where(dice, 't')} GROUP BY 1")


FORMS = [
    Form(window_over_rows, {Service.ANY: 0.3}, weight=0.5),
    Form(page_with_a_window, {Service.ANY: 0.3}, weight=0.5),
    Form(window_over_groups, {Service.AGGREGATE: 0.2}, weight=0.5),
]
