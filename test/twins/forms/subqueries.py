"""Subqueries. A correlated one is rescanned, with other arguments, for each outer row."""

from twins.conditions import condition, indexable, selective, where
from twins.dice import Dice
from twins.expressions import extreme, groups, outputs, total, total_order, totals
from twins.form import Form, Query
from twins.forms.joins import few_others, link
from twins.plans import Service
from twins.tables import large_table

# The outer row can also decide a pattern, a list, a filter, or whether there are rows at all.
CORRELATIONS = [
    "t.a > o.a",
    "t.word LIKE left(o.word, 1) || '%'",
    "t.kind IN (o.kind, o.id)",
    "t.kind <> ALL (ARRAY[o.kind, 0])",
    "(t.kind, t.a) > (o.kind, o.a)",
    "t.a % 5 = o.kind",
    "t.note = o.note",
    "o.flag",
]


def correlated_source(dice: Dice) -> str:
    test = link(dice) if dice.chance(0.4) else dice.choice(CORRELATIONS)
    more = f" AND {indexable(dice, 't')}" if dice.chance(0.5) else ""
    return f"FROM {large_table(dice)} t WHERE {test}{more}"


def for_each_outer_row(dice: Dice, expression: str) -> Query:
    return Query(f"SELECT o.id, {expression} FROM {few_others(dice, 4)}")


def rescanned_aggregate(dice: Dice) -> Query:
    call = dice.one_of(
        lambda: "count(*)",
        lambda: total(dice, "t"),
        lambda: extreme(dice, "t"),
        lambda: "sum(t.a * o.id)",
    )
    return for_each_outer_row(dice, f"(SELECT {call} {correlated_source(dice)})")


def rescanned_page(dice: Dice) -> Query:
    count = dice.pick("1", "5", "o.id")
    page = f"SELECT t.id {correlated_source(dice)} {total_order(dice, 't')} LIMIT {count}"
    return for_each_outer_row(dice, f"ARRAY({page})")


def rescanned_test(dice: Dice) -> Query:
    test = dice.pick("EXISTS (SELECT", "o.a IN (SELECT t.a", "o.price > ALL (SELECT t.price")
    return for_each_outer_row(dice, f"{test} {correlated_source(dice)})")


def uncorrelated_subquery(dice: Dice) -> Query:
    source = f"FROM {large_table(dice)} u WHERE {selective(dice, 'u')}"
    test = dice.pick(
        f"t.a IN (SELECT u.a {source})",
        f"t.ref NOT IN (SELECT u.ref {source})",
        f"t.day = ANY (ARRAY(SELECT u.day {source}))",
        f"t.price > (SELECT avg(u.price) {source})",
        f"(t.kind = 1 OR t.at = (SELECT max(u.at) {source}))",
    )
    return Query(f"SELECT {totals(dice, 't')} FROM {large_table(dice)} t WHERE {test}")


def derived_table(dice: Dice) -> Query:
    """A subquery in FROM, which the planner may pull up, and into which it may push conditions."""
    rows = f"SELECT * FROM {large_table(dice)} u {where(dice, 'u')}"
    if dice.chance(0.4):
        rows += f" UNION ALL SELECT * FROM items u {where(dice, 'u')}"
        keys = groups(dice, "t")
        return Query(f"SELECT {keys}, {totals(dice, 't')} FROM ({rows}) t GROUP BY {keys}")
    page = f"SELECT {outputs(dice, 't')} FROM t WHERE {condition(dice, 't')}"
    return Query(f"WITH t AS ({rows}) {page} {total_order(dice, 't')} LIMIT 10", ordered=True)


def recursion(dice: Dice) -> Query:
    """Each step looks up the next greater value."""
    table, key, test = large_table(dice), dice.pick("a", "word", "at"), indexable(dice, "t")
    return Query(
        f"WITH RECURSIVE r (n, v) AS (SELECT 1, min(t.{key}) FROM {table} t UNION ALL"
        f" SELECT n + 1, (SELECT min(t.{key}) FROM {table} t WHERE t.{key} > r.v AND {test})"
        " FROM r WHERE n < 4) TABLE r"
    )


FORMS = [
    Form(rescanned_aggregate, {Service.ANY: 0.3}, weight=2),
    Form(rescanned_page, {Service.ANY: 0.3}),
    Form(rescanned_test, {Service.ANY: 0.2}, weight=0.5),
    Form(uncorrelated_subquery, {Service.ANY: 0.3}),
    Form(derived_table, {Service.ANY: 0.3}),
    Form(recursion, {Service.ANY: 0.3}, weight=0.5),
]
