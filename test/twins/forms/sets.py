"""A search page: conditions on tags, attributes and words, with its counts, facets and rows."""

from collections.abc import Callable

from twins.conditions import indexable
from twins.dice import Dice
from twins.expressions import groups, limit, order, outputs, total_order, totals
from twins.form import Form, Query
from twins.plans import Service
from twins.sets import TEXT_PATHS, on_elements
from twins.tables import SMALL, large_table


def search(dice: Dice) -> str:
    kinds: list[Callable[[Dice, str], str]] = [on_elements, indexable]
    parts = [kinds[0], *dice.choices(kinds, k=dice.pick(0, 1, 1, 2))]
    return " AND ".join(f"{dice.pick(*[''] * 7, 'NOT ')}({part(dice, 't')})" for part in parts)


def source(dice: Dice) -> str:
    return f"FROM {large_table(dice)} t WHERE {search(dice)}"


def count_by_elements(dice: Dice) -> Query:
    return Query(f"SELECT count(*) {source(dice)}")


def page_by_elements(dice: Dice) -> Query:
    by_part = order(dice, ["(t.attrs ->> 'size')::numeric", "t.id"])
    ranking = by_part if dice.chance(0.25) else total_order(dice, "t")
    return Query(f"SELECT {outputs(dice, 't')} {source(dice)} {ranking} {limit(dice)}", True)


def facet_by_attribute(dice: Dice) -> Query:
    key = f"t.attrs {dice.choice(TEXT_PATHS)}" if dice.chance(0.7) else groups(dice, "t")
    total = "sum((t.attrs ->> 'size')::numeric)" if dice.chance(0.3) else totals(dice, "t")
    return Query(f"SELECT {key}, {total} {source(dice)} GROUP BY {key}")


def facet_over_join(dice: Dice) -> Query:
    return Query(
        f"SELECT o.kind, t.attrs ->> 'colour', count(*) FROM {large_table(dice)} t"
        f" JOIN {SMALL} o ON o.id = t.ref WHERE {search(dice)} GROUP BY 1, 2"
    )


def facet_by_member(dice: Dice) -> Query:
    table = f"{large_table(dice)} t" + dice.pick("", "", f" JOIN {SMALL} o ON o.id = t.ref")
    join = dice.pick(
        "",
        ", unnest(t.labels) m",
        ", unnest(t.labels) m",
        " LEFT JOIN unnest(t.labels) m ON true",
        dice.pick(" LEFT", "") + " JOIN unnest(t.labels) m ON m <> " + dice.pick("t.word", "'a'"),
    )
    member = dice.pick("{}", "{}", "upper({})").format("m" if join else "unnest(t.labels)")
    keys = member + dice.pick("", "", f", {groups(dice, 't')}", ", cardinality(t.labels)")
    rows = f"FROM {table}{join} WHERE {search(dice)}"
    grouping = f"ROLLUP ({keys})" if dice.chance(0.1) else keys
    return Query(f"SELECT {keys}, {totals(dice, 't')} {rows} GROUP BY {grouping}")


FORMS = [
    Form(count_by_elements, {Service.SCAN: 0.4, Service.COUNT: 0.08}),
    Form(page_by_elements, {Service.SCAN: 0.4}),
    Form(facet_by_attribute, {Service.AGGREGATE: 0.15}),
    Form(facet_by_member, {Service.AGGREGATE: 0.1}),
    Form(facet_over_join, {Service.ANY: 0.4}, weight=0.5),
]
