"""Outputs, groups, aggregates and orders for the table with the alias t.

None depends on the order of rows: floats are small multiples of a quarter, so their sums are exact.
"""

from twins.columns import DRAWN, SCALARS
from twins.conditions import indexable
from twins.dice import Dice

# Each has few values, so that a result stays small.
GROUPS = [
    *("{t}.kind", "{t}.flag", "{t}.ref", "{t}.word", "{t}.tags") * 2,
    "{t}.a / 10",
    "{t}.a % 3",
    "{t}.a IS NULL",
    "lower({t}.word)",
    "{t}.at::date",
    "date_trunc('day', {t}.at)",
    "extract(hour FROM {t}.at)",
    "extract(dow FROM {t}.day)",
    "width_bucket({t}.a::float8, 0, 60, 4)",
    "CASE WHEN {t}.price < 50 THEN 'low' WHEN {t}.f > 0 THEN 'high' END",
    "string_to_array({t}.tags, ',')::varchar(1)[]",
]
NUMBERS = [
    *("{t}.a", "{t}.kind", "{t}.ref", "{t}.price", "{t}.f", "{t}.id"),
    "{t}.a * {t}.kind",
    "{t}.price * {t}.a",
    "{t}.f / 4 + {t}.a",
    "coalesce({t}.a, 1)",
    "length({t}.word)",
    "CASE WHEN {t}.flag THEN {t}.price ELSE 0 END",
]
RANKED = [column.name for column in SCALARS if column.type != "bool"]


def outputs(dice: Dice, t: str) -> str:
    return ", ".join([f"{t}.id", *(f"{t}.{column.name}" for column in dice.some(DRAWN, 0, 2))])


def groups(dice: Dice, t: str) -> str:
    keys = [dice.choice(GROUPS), *["{t}.flag"] * dice.chance(0.25)]
    return ", ".join(keys).format(t=t)


def extreme(dice: Dice, t: str) -> str:
    return f"{dice.pick('min', 'max')}({t}.{dice.choice(RANKED)})"


def total(dice: Dice, t: str) -> str:
    call = dice.one_of(
        lambda: "count(*)",
        lambda: f"count({t}.{dice.choice(SCALARS).name})",
        lambda: f"sum({dice.choice(NUMBERS).format(t=t)})",
        lambda: f"{dice.pick('sum', 'avg')}({dice.choice(NUMBERS).format(t=t)})",
        lambda: extreme(dice, t),
        lambda: f"{dice.pick('bool_and', 'bool_or')}({t}.{dice.pick('flag', 'a > 0')})",
    )
    return f"{call} FILTER (WHERE {indexable(dice, t)})" if dice.chance(0.15) else call


def totals(dice: Dice, t: str) -> str:
    return ", ".join(total(dice, t) for _ in range(dice.randint(1, 3)))


def direction(dice: Dice) -> str:
    return dice.pick("", " DESC") + dice.pick("", "", " NULLS FIRST", " NULLS LAST")


def sort_keys(dice: Dice, t: str) -> list[str]:
    keys = [f"{t}.{column.name}" for column in dice.sample(SCALARS, dice.pick(1, 1, 1, 2))]
    return [dice.choice(GROUPS).format(t=t), *keys] if dice.chance(0.05) else keys


def order(dice: Dice, keys: list[str]) -> str:
    return "ORDER BY " + ", ".join(key + direction(dice) for key in keys)


def total_order(dice: Dice, t: str) -> str:
    return order(dice, [*sort_keys(dice, t), f"{t}.id"])


def limit(dice: Dice) -> str:
    offset = f" OFFSET {dice.pick(1, 7, 40, 300)}" if dice.chance(0.25) else ""
    return f"LIMIT {dice.pick(1, 3, 10, 20)}{offset}"
