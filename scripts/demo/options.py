"""What the user may say about a file, where the demo would otherwise detect it."""

from collections.abc import Mapping
from dataclasses import dataclass

CHOICES = {"HEADER": ("yes", "no"), "DECIMAL": ("point", "comma"), "DATES": ("dmy", "mdy", "ymd")}
SYNONYMS = {".": "point", ",": "comma"}
MOST_LINES = 100_000  # that can be left out at either end


class BadInput(Exception):
    """Its message names the cause, and the way out."""


@dataclass(frozen=True)
class Options:
    """What is None or empty is detected."""

    header: bool | None = None
    delimiter: str = ""
    encoding: str = ""
    skip: int | None = None  # lines above the table
    footer: int | None = None  # rows below it
    conventions: frozenset[str] = frozenset()  # such as "DECIMAL=comma"
    text: frozenset[str] = frozenset()  # the names of columns that are to stay text


def whole_number(variables: Mapping[str, str], name: str, least: int, most: int) -> int | None:
    if not (text := variables.get(name)):
        return None
    if not (text.isdecimal() and len(text) < 20 and least <= int(text) <= most):
        raise BadInput(f"{name} must be a whole number from {least} to {most}")
    return int(text)


def options_from(variables: Mapping[str, str]) -> Options:
    chosen = {}
    for name, choices in CHOICES.items():
        if text := variables.get(name, "").lower():
            chosen[name] = SYNONYMS.get(text, text)
            if chosen[name] not in choices:
                raise BadInput(f"{name} must be {' or '.join(choices)}")
    delimiter = variables.get("DELIMITER", "")
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter
    if len(delimiter) > 1 or delimiter in ('"', "\n", "\r"):
        raise BadInput('DELIMITER must be "tab", or one character other than a quotation mark')
    header = chosen.pop("HEADER", None)
    return Options(
        header == "yes" if header else None,
        delimiter,
        variables.get("ENCODING", ""),
        whole_number(variables, "SKIP", 0, MOST_LINES),
        whole_number(variables, "FOOTER", 0, MOST_LINES),
        frozenset(f"{name}={choice}" for name, choice in chosen.items()),
        frozenset(name.strip() for name in variables.get("TEXT", "").split(",")) - {""},
    )
