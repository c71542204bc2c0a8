"""Counts, aggregates, groups and DISTINCT on one table."""

from twins.columns import SCALARS
from twins.conditions import indexable, where
from twins.dice import Dice
from twins.expressions import GROUPS, groups, limit, order, totals
from twins.form import Form, Query
from twins.plans import Service
from twins.tables import large_table


def source(dice: Dice) -> str:
    return f"FROM {large_table(dice)} t {where(dice, 't')}"


def count(dice: Dice) -> Query:
    return Query(f"SELECT count(*) FROM {large_table(dice)} t WHERE {indexable(dice, 't')}")


def aggregates(dice: Dice) -> Query:
    return Query(f"SELECT {totals(dice, 't')} {source(dice)}")


def grouped(dice: Dice) -> Query:
    keys = groups(dice, "t")
    having = dice.pick("", "", "", " HAVING count(*) > 9", " HAVING min(t.a) < 0")
    return Query(f"SELECT {keys}, {totals(dice, 't')} {source(dice)} GROUP BY {keys}{having}")


def page_of_groups(dice: Dice) -> Query:
    ranking = order(dice, dice.pick(["1"], ["2", "1"]))
    return Query(
        f"SELECT {dice.choice(GROUPS).format(t='t')}, {totals(dice, 't')} {source(dice)}"
        f" GROUP BY 1 {ranking} {limit(dice)}",
        ordered=True,
    )


def distinct(dice: Dice) -> Query:
    if dice.chance(0.3):
        return Query(f"SELECT count(DISTINCT t.{dice.choice(SCALARS).name}) {source(dice)}")
    if dice.chance(0.3):
        key = dice.choice(SCALARS).name
        text = f"SELECT DISTINCT t.{key} {source(dice)} {order(dice, ['1'])} {limit(dice)}"
        return Query(text, ordered=True)
    return Query(f"SELECT DISTINCT {groups(dice, 't')} {source(dice)}")


def many_groups(dice: Dice) -> Query:
    """There are enough of these groups to outgrow a small work_mem."""
    inner = f"SELECT t.a, t.kind, count(*) n, sum(t.price) paid {source(dice)} GROUP BY 1, 2"
    return Query(f"SELECT count(*), sum(n * a), max(n), min(paid) FROM ({inner}) s")


FORMS = [
    Form(count, {Service.COUNT: 0.2}, weight=2),
    Form(aggregates, {Service.AGGREGATE: 0.2}, weight=3),
    Form(grouped, {Service.AGGREGATE: 0.2}, weight=3),
    Form(page_of_groups, {Service.AGGREGATE: 0.2}),
    Form(distinct, {Service.AGGREGATE: 0.2}, weight=2),
    Form(many_groups, {Service.ANY: 0.2}, weight=0.5),
]
