"""Grouping sets, a page with its totals, aggregates of all values, and the best of each group."""

from twins.columns import KIND, SCALARS
from twins.conditions import condition, indexable
from twins.dice import Dice
from twins.expressions import GROUPS, RANKED, limit, order, outputs, sort_keys, total, total_order
from twins.form import Form, Query
from twins.forms.grouped_joins import link
from twins.plans import Service
from twins.tables import SMALL, large_table

# Which of several equal values a percentile or mode() gives is open, so none here is -0.
ORDERED = [*(f"t.{name}" for name in RANKED if name != "f"), "t.f + 0", "t.flag", "lower(t.word)"]
CONTINUOUS = ["t.a", "t.ref", "t.price", "t.f + 0", "t.a * 0.1", "t.day::timestamp - '2024-10-09'"]
# The variance of floats depends on the order of their sum.
EXACT = ["t.a", "t.kind", "t.ref", "t.price", "t.price * t.a", "t.a + 0.5"]
VARIANCES = ["variance", "var_pop", "var_samp", "stddev", "stddev_pop", "stddev_samp"]


def source(dice: Dice, joins: float = 0.2) -> tuple[str, list[str]]:
    """FROM and WHERE, with the aliases that they give."""
    test = dice.one_of(lambda: condition(dice, "t"), lambda: indexable(dice, "t"), lambda: "true")
    if not dice.chance(joins):
        return f"FROM {large_table(dice)} t WHERE {test}", ["t"]
    kind = dice.pick("INNER", "INNER", "LEFT", "RIGHT")
    return f"FROM {large_table(dice)} t {kind} JOIN {SMALL} o ON {link(dice)} WHERE {test}", [
        "t",
        "o",
    ]


def keys_of(dice: Dice, aliases: list[str], least: int, most: int) -> list[str]:
    return [
        key.format(t=dice.choice(aliases)) for key in dice.some(sorted(set(GROUPS)), least, most)
    ]


def of_all_values(dice: Dice) -> str:
    fraction = dice.pick("0", "0.5", "0.95", "1", "NULL::float8", "ARRAY[0.9, NULL, 0.25]")
    descending = dice.pick("", "", " DESC")
    within = "{} WITHIN GROUP (ORDER BY {}" + descending + ")"
    call = dice.one_of(
        lambda: f"count(DISTINCT t.{dice.choice(SCALARS).name})",
        lambda: f"count(DISTINCT {dice.choice(GROUPS).format(t='t')})",
        lambda: within.format(f"percentile_cont({fraction})", dice.choice(CONTINUOUS)),
        lambda: within.format(f"percentile_disc({fraction})", dice.choice(ORDERED)),
        lambda: within.format("mode()", dice.choice(ORDERED)),
    )
    return f"{call} FILTER (WHERE {indexable(dice, 't')})" if dice.chance(0.15) else call


def spread(dice: Dice) -> str:
    return f"{dice.choice(VARIANCES)}({dice.choice(EXACT)})"


def statistics(dice: Dice) -> Query:
    tables, aliases = source(dice)
    keys = keys_of(dice, aliases, 0, 1)
    calls = [of_all_values(dice) for _ in range(dice.pick(1, 1, 2))]
    calls += [total(dice, "t") for _ in range(dice.pick(0, 1, 2))]
    dice.shuffle(calls)
    having = dice.pick("", "", "", " HAVING count(DISTINCT t.a) > 9", " HAVING min(t.a) < 0")
    grouping = f" GROUP BY {keys[0]}" if keys else ""
    ranking = f" {order(dice, ['1'])}" if keys and dice.chance(0.3) else ""
    text = f"SELECT {', '.join(keys + calls)} {tables}{grouping}{having}{ranking}"
    return Query(text, ordered=bool(ranking))


def variances(dice: Dice) -> Query:
    tables, aliases = source(dice)
    keys = keys_of(dice, aliases, 0, 1)
    calls = [spread(dice), dice.one_of(lambda: spread(dice), lambda: total(dice, "t"))]
    return Query(f"SELECT {', '.join(keys + calls)} {tables}{' GROUP BY 1' if keys else ''}")


def grouping_sets(dice: Dice) -> Query:
    tables, aliases = source(dice)
    keys = keys_of(dice, aliases, 1, 3)
    listed = ", ".join(keys)
    chosen = [dice.some(keys, 0, len(keys)) for _ in range(dice.randint(0, 3))]
    sets = ", ".join(f"({', '.join(each)})" for each in [*([key] for key in keys), *chosen])
    grouping = dice.pick(
        f"ROLLUP ({listed})",
        f"CUBE ({listed})",
        f"t.flag, ROLLUP ({listed})",
        *[f"GROUPING SETS ({sets})"] * 2,
    )
    calls = [total(dice, "t") for _ in range(dice.pick(0, 1, 1, 2))]
    calls += [of_all_values(dice)] if dice.chance(0.2) else []
    calls += [f"GROUPING({listed})"] * dice.chance(0.6)
    having = dice.pick("", "", "", " HAVING count(*) > 9", f" HAVING GROUPING({keys[0]}) = 0")
    return Query(f"SELECT {', '.join(keys + calls)} {tables} GROUP BY {grouping}{having}")


def page_with_totals(dice: Dice) -> Query:
    tables, aliases = source(dice)
    frame = dice.pick("", "", "", "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING")
    calls = ["count(*)"] if dice.chance(0.6) else [total(dice, "t") for _ in range(2)]
    windows = ", ".join(f"{call} OVER ({frame})" for call in calls)
    ranking = total_order(dice, "t") + ", o.id" * ("o" in aliases)
    return Query(
        f"SELECT {outputs(dice, 't')}, {windows} {tables} {ranking} {limit(dice)}", ordered=True
    )


def distinct_on(dice: Dice) -> Query:
    tables, aliases = source(dice)
    keys = ", ".join(keys_of(dice, aliases, 1, 2))
    ranking = total_order(dice, "t").replace("ORDER BY", f"ORDER BY {keys},")
    text = f"SELECT DISTINCT ON ({keys}) {outputs(dice, 't')} {tables} {ranking}"
    return Query(text, ordered=True)


def best_of_each(dice: Dice) -> Query:
    """Only row_number() tells tied rows apart, so it alone needs a total order."""
    tables, aliases = source(dice)
    keys = keys_of(dice, aliases, dice.pick(0, 1, 1, 1), 1)
    call = dice.pick("row_number()", "rank()", "dense_rank()")
    ranking = (
        total_order(dice, "t") if call == "row_number()" else order(dice, sort_keys(dice, "t"))
    )
    second = dice.pick("", "", "", "", ", rank() OVER w", ", count(*) OVER w", ", count(*) OVER ()")
    ranked = (
        f"SELECT {outputs(dice, 't')}, {call} OVER w AS n{second} {tables}"
        f" WINDOW w AS ({'PARTITION BY ' if keys else ''}{', '.join(keys)} {ranking})"
    )
    bound = dice.pick("n <= {}", "n < {}", "n = {}", "{} >= n")
    number = dice.value(KIND) if dice.chance(0.3) else dice.randint(1, 3)
    return Query(f"SELECT * FROM ({ranked}) s WHERE {bound.format(number)}")


FORMS = [
    Form(statistics, {Service.COLLECTION: 0.2}, weight=2),
    Form(variances, {Service.AGGREGATE: 0.2}, weight=0.5),
    Form(grouping_sets, {Service.SETS: 0.2}, weight=1.5),
    Form(page_with_totals, {Service.TOTAL: 0.2}),
    Form(distinct_on, {Service.BEST_OF_EACH: 0.1}),
    Form(best_of_each, {Service.BEST_OF_EACH: 0.05}, weight=1.5),
]
