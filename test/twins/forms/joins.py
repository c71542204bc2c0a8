"""Joins of a large table t with another, o. That has few rows, so that no plan takes long."""

from twins.conditions import condition, indexable, selective
from twins.dice import Dice
from twins.expressions import groups, limit, order, outputs, sort_keys, total_order, totals
from twins.form import Form, Query
from twins.plans import Service
from twins.tables import SMALL, large_table

EQUALITIES = [
    *("t.ref = o.id", "t.a = o.a", "t.a = o.id", "t.word = o.word", "t.day = o.day"),
    *("t.id = o.ref", "t.price = o.price", "t.f = o.f", "t.at = o.at"),
    "t.kind = o.kind AND t.ref = o.ref",
]
# A hash join cannot take these, so a full join cannot either.
INEQUALITIES = ["t.a BETWEEN o.a AND o.a + 1", "t.span @> o.a", "(t.a = o.a OR t.id = o.id)"]


def few_others(dice: Dice, most: int, table: str = SMALL) -> str:
    first = dice.randint(1, 20)
    last = first + dice.randrange(most)
    return f"(SELECT * FROM {table} WHERE id BETWEEN {first} AND {last}) o"


def link(dice: Dice) -> str:
    return dice.choice(INEQUALITIES if dice.chance(0.15) else EQUALITIES)


def joined(dice: Dice, kind: str, table: str, other: str) -> str:
    """A FROM clause with either table first, and with conditions in ON, in WHERE or in both."""
    on = [dice.choice(EQUALITIES) if kind == "FULL" else link(dice)]
    where = ["true"]
    for alias, probability in (("t", 0.8), ("o", 0.3)):
        if dice.chance(probability):
            dice.pick(on, where).append(condition(dice, alias))
    left, right = dice.sample([f"{table} t", other], 2)
    return f"FROM {left} {kind} JOIN {right} ON {' AND '.join(on)} WHERE {' AND '.join(where)}"


def over_join(dice: Dice, source: str) -> Query:
    """A summary of the joined pairs, their groups, or a page of them."""
    choice = dice.random()
    if choice < 0.4:
        pairs = "count(*), count(t.id), sum(hashint4(coalesce(t.id, 0) * 64 + coalesce(o.id, 0)))"
        return Query(f"SELECT {pairs} {source}")
    if choice < 0.7:
        keys = groups(dice, dice.pick("t", "o"))
        return Query(f"SELECT {keys}, {totals(dice, 't')} {source} GROUP BY {keys}")
    ranking = order(dice, [*sort_keys(dice, "t"), "t.id", "o.id"])
    return Query(
        f"SELECT {outputs(dice, 't')}, o.id {source} {ranking} {limit(dice)}", ordered=True
    )


def join_of_kind(dice: Dice, kind: str) -> Query:
    other = f"{SMALL} o" if dice.chance(0.3) else few_others(dice, 6)
    return over_join(dice, joined(dice, kind, large_table(dice), other))


def inner_join(dice: Dice) -> Query:
    return join_of_kind(dice, "INNER")


def left_join(dice: Dice) -> Query:
    return join_of_kind(dice, "LEFT")


def right_join(dice: Dice) -> Query:
    return join_of_kind(dice, "RIGHT")


def full_join(dice: Dice) -> Query:
    return join_of_kind(dice, "FULL")


def self_join(dice: Dice) -> Query:
    table = large_table(dice)
    kind = dice.pick("INNER", "LEFT")
    return over_join(dice, joined(dice, kind, table, few_others(dice, 4, table)))


def join_of_three(dice: Dice) -> Query:
    first, second = (dice.pick("JOIN", "LEFT JOIN") for _ in range(2))
    return Query(
        f"SELECT o.id, count(*), count(t.id), sum(u.a) FROM {few_others(dice, 3)}"
        f" {first} {large_table(dice)} t ON {link(dice)} AND {indexable(dice, 't')}"
        f" {second} {SMALL} u ON u.id = t.ref AND {indexable(dice, 'u')} GROUP BY 1"
    )


def existence(dice: Dice, test: str) -> Query:
    """Either table may be the one whose rows are kept."""
    table, other = f"{large_table(dice)} t", few_others(dice, 6)
    if dice.chance(0.4):
        partner = f"SELECT FROM {table} WHERE {link(dice)} AND {condition(dice, 't')}"
        return Query(f"SELECT o.id FROM {other} WHERE {test} ({partner})")
    source = f"FROM {table} WHERE {test} (SELECT FROM {other} WHERE {link(dice)})"
    if dice.chance(0.5):
        return Query(f"SELECT {totals(dice, 't')} {source} AND {condition(dice, 't')}")
    text = f"SELECT {outputs(dice, 't')} {source} {total_order(dice, 't')} {limit(dice)}"
    return Query(text, ordered=True)


def semi_join(dice: Dice) -> Query:
    return existence(dice, "EXISTS")


def anti_join(dice: Dice) -> Query:
    return existence(dice, "NOT EXISTS")


def lateral_join(dice: Dice) -> Query:
    source = f"FROM {large_table(dice)} t WHERE {link(dice)} AND {indexable(dice, 't')}"
    inner = dice.one_of(
        lambda: f"SELECT {outputs(dice, 't')} {source} {total_order(dice, 't')} LIMIT 3",
        lambda: f"SELECT {totals(dice, 't')} {source}",
        lambda: f"SELECT t.flag, o.a, count(*) {source} GROUP BY 1",
    )
    join = dice.pick("JOIN", "LEFT JOIN")
    return Query(f"SELECT o.id, s.* FROM {few_others(dice, 4)} {join} LATERAL ({inner}) s ON true")


def join_to_a_few(dice: Dice) -> Query:
    """It needs the rows of t, and only the other table has a filter."""
    source = f"{large_table(dice)} t JOIN {few_others(dice, 3)} ON {dice.choice(EQUALITIES)}"
    return Query(f"SELECT t.id, t.note, o.id FROM {source}")


def locked_join(dice: Dice) -> Query:
    table = large_table(dice)
    return Query(
        f"SELECT t.id, o.id FROM {table} t JOIN {SMALL} o ON {link(dice)}"
        f" WHERE {selective(dice, 't')} FOR UPDATE{dice.pick('', ' OF t')}",
        locks=table,
    )


FORMS = [
    Form(inner_join, {Service.ANY: 0.3}, weight=1.5),
    Form(left_join, {Service.ANY: 0.3}),
    Form(right_join, {Service.ANY: 0.3}),
    Form(full_join, {Service.ANY: 0.2}),
    Form(self_join, {Service.ANY: 0.3}),
    Form(join_of_three, {Service.ANY: 0.3}, weight=0.5),
    Form(semi_join, {Service.ANY: 0.3}),
    Form(anti_join, {Service.ANY: 0.3}),
    Form(lateral_join, {Service.ANY: 0.3}),
    Form(join_to_a_few, {Service.JOIN_KEYS: 0.1}),
    Form(locked_join, {Service.ANY: 0.3}, weight=0.5),
]
