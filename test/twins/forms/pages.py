"""ORDER BY with LIMIT, and min and max, which are the same bet."""

from twins.columns import ID, SCALARS, SPOT
from twins.conditions import condition, outside, where
from twins.dice import Dice
from twins.expressions import extreme, limit, order, outputs, sort_keys, total_order
from twins.form import Form, Query
from twins.plans import Service
from twins.tables import large_table


def page_where(dice: Dice, table: str, clause: str) -> str:
    return (
        f"SELECT {outputs(dice, 't')} FROM {table} t {clause}"
        f" {total_order(dice, 't')} {limit(dice)}"
    )


def page(dice: Dice) -> Query:
    return Query(page_where(dice, large_table(dice), where(dice, "t")), ordered=True)


def filtered_page(dice: Dice) -> Query:
    more = f" AND {condition(dice, 't')}" if dice.chance(0.4) else ""
    clause = f"WHERE {outside(dice, 't')}{more}"
    return Query(page_where(dice, large_table(dice), clause), ordered=True)


def locked_page(dice: Dice) -> Query:
    table, lock = large_table(dice), dice.pick("FOR UPDATE", "FOR UPDATE SKIP LOCKED")
    return Query(f"{page_where(dice, table, where(dice, 't'))} {lock}", ordered=True, locks=table)


def page_with_ties(dice: Dice) -> Query:
    """Any of the tied rows may come, so the query shows only their keys, or else all of them."""
    keys = sort_keys(dice, "t")
    clause = f"WHERE {outside(dice, 't')}" if dice.chance(0.3) else where(dice, "t")
    source = f"FROM {large_table(dice)} t {clause} {order(dice, keys)}"
    if dice.chance(0.8):
        return Query(f"SELECT {', '.join(keys)} {source} {limit(dice)}", ordered=True)
    rows = f"SELECT t.id {source} FETCH FIRST {dice.pick(1, 10)} ROWS WITH TIES"
    return Query(f"SELECT count(*), sum(hashint4(id)) FROM ({rows}) s")


def page_after_a_key(dice: Dice) -> Query:
    column = dice.choice(SCALARS[1:])
    key, last, last_id = f"t.{column.name}", dice.value(column), dice.value(ID)
    beyond, way = dice.pick((">", ""), ("<", " DESC"))
    after = dice.pick(
        f"({key}, t.id) {beyond} ({last}, {last_id})",
        f"{key} {beyond} {last} OR ({key} = {last} AND t.id {beyond} {last_id})",
    )
    return Query(
        f"SELECT {outputs(dice, 't')} FROM {large_table(dice)} t WHERE {after}"
        f" ORDER BY {key}{way}, t.id{way} {limit(dice)}",
        ordered=True,
    )


def nearest(dice: Dice) -> Query:
    return Query(
        f"SELECT t.spot <-> {dice.value(SPOT)} FROM {large_table(dice)} t {where(dice, 't')}"
        f" ORDER BY 1 {limit(dice)}",
        ordered=True,
    )


def min_and_max(dice: Dice) -> Query:
    calls = ", ".join(extreme(dice, "t") for _ in range(dice.randint(1, 2)))
    clause = f"WHERE {outside(dice, 't')}" if dice.chance(0.3) else where(dice, "t")
    return Query(f"SELECT {calls} FROM {large_table(dice)} t {clause}")


FORMS = [
    Form(page, {Service.ORDERED: 0.2, Service.SIEVE: 0.07}, weight=3),
    Form(filtered_page, {Service.ORDERED: 0.05, Service.FALLBACK: 0.1}, weight=2),
    Form(locked_page, {Service.ORDERED: 0.15}),
    Form(page_with_ties, {Service.ORDERED: 0.2}),
    Form(page_after_a_key, {Service.ORDERED: 0.2}),
    Form(nearest, {Service.ORDERED: 0.2}),
    Form(min_and_max, {Service.ANY: 0.3}, weight=2),
]
