"""Aggregates of a large table t over its joins, which the index can work out before joining."""

from twins.conditions import indexable
from twins.dice import Dice
from twins.expressions import GROUPS, NUMBERS, extreme, totals
from twins.form import Form, Query
from twins.forms.errors import FALLIBLE
from twins.plans import Service
from twins.tables import SMALL, large_table

# Each takes few values from t, so that its groups are far fewer than its rows.
LINKS = [
    *("t.ref = o.id", "t.kind = o.id", "t.kind = o.kind", "t.word = o.word") * 3,
    *("t.day = o.day", "t.a = o.id", "t.f = o.f", "t.price = o.price"),
    "t.kind = o.kind AND t.flag = o.flag",
    "t.kind = o.id AND o.id = 2",
    "lower(t.word) = o.word",
    "t.kind + 1 = o.id",
    "coalesce(t.kind, 3) = o.id",
    "t.at::date = o.at::date",
]
INEQUALITIES = ["t.kind < o.kind", "(t.kind = o.id OR t.ref = o.id)", "t.kind + o.kind = 3"]
MIXED_GROUPS = [
    "t.kind + o.kind",
    "coalesce(lower(t.word), o.word)",
    "CASE o.kind WHEN t.kind THEN t.a % 2 WHEN 1 THEN 7 END",
    "CASE t.kind WHEN 0 THEN o.flag WHEN t.a % 2 THEN true END",
]


def link(dice: Dice, kind: str = "") -> str:
    test = dice.choice(INEQUALITIES if kind != "FULL" and dice.chance(0.1) else LINKS)
    return f"{test} AND {indexable(dice, dice.pick('o', 'o', 't'))}" if dice.chance(0.25) else test


def other(dice: Dice) -> str:
    return dice.pick(
        *[f"{SMALL} o"] * 5,
        f"(SELECT * FROM {SMALL} ORDER BY id LIMIT 9) o",
        f"(SELECT * FROM {SMALL} UNION ALL SELECT * FROM {SMALL} WHERE flag) o",
    )


def filters(dice: Dice, *aliases: str) -> str:
    tests = [indexable(dice, alias) for alias in aliases if dice.chance(0.3)]
    return " AND ".join(tests or ["true"])


def keys_of(dice: Dice, *aliases: str) -> list[str]:
    keys = [
        dice.choice(GROUPS).format(t=dice.choice(aliases)) for _ in range(dice.pick(0, 1, 1, 2))
    ]
    return keys + [dice.choice(MIXED_GROUPS)] * ("o" in aliases and dice.chance(0.1))


def report(dice: Dice, keys: list[str], aggregates: str, source: str) -> Query:
    grouping = f" GROUP BY {', '.join(keys)}" if keys else ""
    having = dice.pick("", "", "", " HAVING count(t.kind) > 9", " HAVING min(t.a) < 0")
    return Query(f"SELECT {', '.join([*keys, aggregates])} {source}{grouping}{having}")


def grouped_join(dice: Dice) -> Query:
    kind = dice.pick("INNER", "INNER", "INNER", "LEFT", "LEFT", "RIGHT", "FULL")
    source = (
        f"FROM {large_table(dice)} t {kind} JOIN {other(dice)} ON {link(dice, kind)}"
        f" WHERE {filters(dice, 't', 'o')}"
    )
    return report(dice, keys_of(dice, "t", "o", "o"), totals(dice, "t"), source)


def grouped_chain(dice: Dice) -> Query:
    """The third table hangs on the second or on the first. Outer joins may change places."""
    first, second = (dice.pick("INNER", "INNER", "LEFT", "LEFT", "RIGHT") for _ in range(2))
    pair = dice.sample([f"{large_table(dice)} t", other(dice)], 2)
    third = dice.pick("u.id = o.ref", "u.id = o.kind", "u.id = t.kind", "u.id = t.kind + 1")
    table = dice.pick(SMALL, SMALL, f"(SELECT *, 1 AS one FROM {SMALL})")
    source = (
        f"FROM {pair[0]} {first} JOIN {pair[1]} ON {link(dice)}"
        f" {second} JOIN {table} u ON {third} WHERE {filters(dice, 't', 'u')}"
    )
    keys = keys_of(dice, "t", "o", "u", "u") + ["u.one"] * (table != SMALL)
    return report(dice, keys, totals(dice, "t"), source)


def grouped_existence(dice: Dice) -> Query:
    test = dice.one_of(
        lambda: f"{dice.pick('', 'NOT ')}EXISTS (SELECT FROM {other(dice)} WHERE {link(dice)})",
        lambda: f"t.kind IN (SELECT o.kind FROM {other(dice)} WHERE {indexable(dice, 'o')})",
    )
    source = f"FROM {large_table(dice)} t WHERE {test} AND {filters(dice, 't')}"
    return report(dice, keys_of(dice, "t"), totals(dice, "t"), source)


def parents_with_totals(dice: Dice) -> Query:
    total = dice.one_of(
        lambda: f"count(t.{dice.pick('id', 'a', 'word')})",
        lambda: f"{dice.pick('sum', 'avg')}({dice.choice(NUMBERS).format(t='t')})",
        lambda: f"count(*) FILTER (WHERE {indexable(dice, 't')})",
        lambda: extreme(dice, "t"),
    )
    source = f"FROM {other(dice)} LEFT JOIN {large_table(dice)} t ON {link(dice)}"
    return report(dice, ["o.id", *keys_of(dice, "t", "o")], total, source)


def distinct_over_join(dice: Dice) -> Query:
    kind = dice.pick("INNER", "LEFT", "RIGHT")
    source = f"FROM {large_table(dice)} t {kind} JOIN {other(dice)} ON {link(dice)}"
    keys = ", ".join(["o.flag", *keys_of(dice, "t", "o")])
    if dice.chance(0.5):
        return Query(f"SELECT DISTINCT {keys} {source}")
    return Query(f"SELECT {keys}, count(DISTINCT t.kind), max(o.a) {source} GROUP BY {keys}")


def failing_over_join(dice: Dice) -> Query:
    """Only the rows that come out of the join may raise an error."""
    term = dice.choice(FALLIBLE)
    source = (
        f"FROM {large_table(dice)} t {dice.pick('INNER', 'LEFT')} JOIN {SMALL} o"
        f" ON {dice.pick('t.a = o.id + 13', 't.ref = o.id', 't.kind = o.id')}"
    )
    if dice.chance(0.5):
        return Query(f"SELECT o.flag, sum({term}) {source} GROUP BY 1")
    return Query(f"SELECT count(*) {source} GROUP BY {term} > 5")


FORMS = [
    Form(grouped_join, {Service.GROUP_FIRST: 0.25}, weight=2),
    Form(grouped_chain, {Service.GROUP_FIRST: 0.25}),
    Form(grouped_existence, {Service.GROUP_FIRST: 0.25}),
    Form(parents_with_totals, {Service.GROUP_FIRST: 0.25}),
    Form(distinct_over_join, {Service.GROUP_FIRST: 0.35}, weight=0.5),
    Form(failing_over_join, {Service.ANY: 0.02}, weight=0.5),
]
