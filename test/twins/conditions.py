"""Conditions on the table with the alias t. None can raise an error, so their order is free."""

from collections.abc import Callable

from twins.columns import AT, DAY, FLAG, ID, KIND, NOTE, PRICE, REF, SCALARS, SPAN, SPOT, WORD, A, F
from twins.dice import Dice
from twins.sets import on_elements


def comparison(dice: Dice, t: str) -> str:
    column = dice.choice(SCALARS)
    operator = dice.pick("=", "=", "<", "<=", ">", ">=", "<>", "IS DISTINCT FROM")
    sides = [f"{t}.{column.name}", dice.value(column)]
    return f" {operator} ".join(reversed(sides) if dice.chance(0.15) else sides)


def membership(dice: Dice, t: str) -> str:
    column = dice.choice(SCALARS)
    values = ", ".join(dice.value(column) for _ in range(dice.pick(1, 2, 3, 12)))
    test = dice.pick("IN ({})", "IN ({})", "NOT IN ({})", "= ANY (ARRAY[{}])", "> ALL (ARRAY[{}])")
    return f"{t}.{column.name} {test.format(values)}"


def special(dice: Dice, t: str) -> str:
    """The other tests that an index takes as conditions."""
    return dice.one_of(
        lambda: f"{t}.{dice.choice(SCALARS).name} IS {dice.pick('', 'NOT ')}NULL",
        lambda: dice.pick("{}", "NOT {}", "{} IS NOT TRUE").format(f"{t}.flag"),
        lambda: f"{t}.word " + dice.pick("LIKE 'a%'", "ILIKE 'a_'", "~ '[12]$'", "NOT LIKE '%3'"),
        lambda: f"({t}.kind, {t}.a) {dice.pick('>', '<=')} ({dice.value(KIND)}, {dice.value(A)})",
        lambda: f"({t}.kind, {t}.flag) NOT IN (({dice.value(KIND)}, {dice.value(FLAG)}), (1, 't'))",
        lambda: f"{t}.spot <@ box({dice.value(SPOT)}, {dice.value(SPOT)})",
        lambda: f"{t}.span {dice.pick('&&', '<@', '<<', '@>')} {dice.value(SPAN)}",
        lambda: f"{t}.a {dice.pick('<', '=')} {dice.value(REF)}",
        lambda: f"{t}.day {dice.pick('<', '>=')} {dice.value(AT)}",
        lambda: on_elements(dice, t),
    )


def computed(dice: Dice, t: str) -> str:
    """A test of the index's columns that is no search for a value."""
    return dice.one_of(
        lambda: f"{t}.a % {dice.randint(2, 5)} = 0",
        lambda: f"{t}.a + {t}.kind > {dice.value(A)}",
        lambda: f"{t}.kind < {t}.ref",
        lambda: f"lower({t}.word) = {dice.value(WORD)}",
        lambda: f"coalesce({t}.kind, 0) = {dice.value(KIND)}",
        lambda: f"{t}.at::date = {dice.value(DAY)}",
        lambda: f"{t}.price * 2 > {dice.value(PRICE)}",
        lambda: f"abs({t}.f) < {dice.value(F)}",
        lambda: f"{dice.value(WORD)} = ANY (string_to_array({t}.tags, ','))",
        lambda: f"{dice.value(KIND)} IN ({t}.a, {t}.kind)",
    )


def outside(dice: Dice, t: str) -> str:
    """A test that no index of ours can make. Many rows pass it, or few, or none."""
    return dice.one_of(
        lambda: f"{t}.note = 0",
        lambda: f"{t}.note = {dice.value(NOTE)}",
        lambda: f"{t}.note > {dice.pick(100, 195, 200)}",
        # The planner expects many rows to pass these, but few or none do.
        lambda: f"{t}.note % 1000 > {dice.pick(197, 200)}",
        lambda: f"{t}.note + 1 <> {t}.note + 1",
    )


def indexable(dice: Dice, t: str, depth: int = 2) -> str:
    if depth > 0 and dice.chance(0.2):
        parts = [indexable(dice, t, depth - 1) for _ in range(dice.randint(2, 3))]
        return f"{dice.pick('', '', '', 'NOT ')}({dice.pick(' OR ', ' OR ', ' AND ').join(parts)})"
    return f"({dice.pick(comparison, comparison, membership, special)(dice, t)})"


def condition(dice: Dice, t: str) -> str:
    """Any condition. Most of its parts are ones that the index takes."""
    kinds: list[Callable[[Dice, str], str]] = [indexable, computed, outside]
    parts = dice.choices(kinds, (16, 3, 1), k=dice.pick(1, 1, 2, 2, 3))
    return " AND ".join(part(dice, t) for part in parts)


def selective(dice: Dice, t: str) -> str:
    """A condition that passes a few percent of the rows at most."""
    column = dice.pick(ID, A, A, PRICE, F, WORD, AT, DAY)
    start = dice.randint(-20, 80)
    narrow = dice.one_of(
        lambda: f"{t}.{column.name} = {dice.value(column)}",
        lambda: f"{t}.{column.name} IN ({dice.value(column)}, {dice.value(column)})",
        lambda: f"({t}.{column.name} = {dice.value(column)} OR {t}.a = {dice.value(A)})",
        lambda: f"{t}.a BETWEEN {start} AND {start + 2}",
    )
    return f"{narrow} AND {condition(dice, t)}" if dice.chance(0.4) else narrow


def where(dice: Dice, t: str) -> str:
    return f"WHERE {condition(dice, t)}" if dice.chance(0.85) else ""
