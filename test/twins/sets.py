"""Conditions on the elements of the table with the alias t. None can raise an error."""

from twins.columns import ATTRS, KEY, KEYS, LABEL, LABELS, PART, QUERY
from twins.dice import Dice

PATHS = ["-> 'size'", "-> 'colour'", "#> '{box,size}'", "-> 'box' -> 'size'", "-> 'box'"]
TEXT_PATHS = ["->> 'size'", "->> 'colour'", "#>> '{box,size}'", "-> 'box' ->> 'size'", "->> 'box'"]


def on_labels(dice: Dice, t: str) -> str:
    return dice.one_of(
        lambda: f"{t}.labels {dice.pick('@>', '@>', '&&', '<@', '=')} {dice.value(LABELS)}",
        lambda: f"{t}.labels @> ARRAY[{dice.value(LABEL)}]",
        lambda: f"{dice.value(LABEL)} {dice.pick('= ANY', '= ANY', '<> ALL')} ({t}.labels)",
    )


def on_attrs(dice: Dice, t: str) -> str:
    text = f"{t}.attrs {dice.choice(TEXT_PATHS)}"
    return dice.one_of(
        lambda: f"{t}.attrs @> {dice.value(ATTRS)}",
        lambda: f"{t}.attrs ? {dice.value(KEY)}",
        lambda: f"{t}.attrs {dice.pick('?|', '?&')} {dice.value(KEYS)}",
        lambda: f"{t}.attrs {dice.choice(PATHS)} {dice.pick('=', '<>', '@>')} {dice.value(PART)}",
        lambda: f"{text} {dice.pick('=', '=', '<>', '<')} {dice.value(KEY)}",
        lambda: f"{text} IN ({dice.value(KEY)}, {dice.value(KEY)})",
        lambda: f"{text} IS {dice.pick('', 'NOT ')}NULL",
        lambda: f"({t}.attrs ->> 'size')::numeric < {dice.randint(0, 3)}",
    )


def on_lexemes(dice: Dice, t: str) -> str:
    return f"{t}.lexemes @@ {dice.value(QUERY)}"


def on_elements(dice: Dice, t: str) -> str:
    return dice.pick(on_labels, on_attrs, on_attrs, on_lexemes)(dice, t)
