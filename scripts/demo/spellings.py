"""The ways in which files spell numbers, dates and other values that are not text.

A pattern means the same to Python and to PostgreSQL, and ignores case. PostgreSQL's own input
functions do the reading, after a value has been respelled for them.
"""

import re
from dataclasses import dataclass

from psycopg.sql import quote

# What stands for a missing value in a column that is otherwise not text.
MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", r"\N", "-", "–", "—")

NUMBER = "number"  # the values decide which type holds them
UNITS = "$€£¥₹%"
SPACES = " \u00a0\u202f\u2009"

TIME = f"[0-9]{{1,2}}:[0-9]{{2}}(:[0-9]{{2}}([.][0-9]+)?)?([{SPACES}]?[ap]m)?"
ZONE = " ?(z|utc|gmt|[-+][0-9]{2}(:?[0-9]{2})?)"
MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[.]?"
DAY = "[0-9]{1,2}(st|nd|rd|th|[.])?"
YEAR = "[0-9]{2}([0-9]{2})?"
BETWEEN = "[-/.] ?"
PLAIN_DATE = (
    f"[0-9]{{4}}{BETWEEN}[0-9]{{1,2}}{BETWEEN}[0-9]{{1,2}}"
    f"|((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    f"({MONTH} {DAY},? [0-9]{{4}}|{DAY}[- /]{MONTH},?[- /]{YEAR})"
)
SHORT_YEAR = "[0-9]{1,2}([-/. ]+[0-9]{1,2}[-/. ]+|[^0-9]*[a-z][^0-9]*)[0-9]{2}([^0-9].*)?"


@dataclass(frozen=True)
class Spelling:
    type: str
    pattern: str
    text: str = "{}"  # SQL that respells a matching value
    convention: str = ""  # the option that would choose it over its rivals


PLAIN_INTEGER = Spelling(NUMBER, "-?(0|[1-9][0-9]*)")


def numbers(unit: str) -> list[Spelling]:
    """`unit` is a pattern for a sign such as € that every value has, or empty."""

    def spelling(name: str, mark: str, other: str) -> Spelling:
        separators = f"{other}'’{SPACES}"
        # A leading zero marks a code. India's groups above the thousands have two digits.
        indian = "|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}" if other == "," else ""
        whole = f"(0|[1-9][0-9]*|[1-9][0-9]{{0,2}}([{separators}][0-9]{{3}})+{indian})"
        digits = f"({whole}([{mark}][0-9]+)?|[{mark}][0-9]+)"
        if unit:
            space = f"[{SPACES}]?"
            amount = f"({unit}{space}[-−]?{digits}|{digits}{space}{unit})"
        else:
            amount = f"{digits}(e[-+]?[0-9]+)?"
        dropped = quote(f"{mark}(−){separators}{UNITS}")
        return Spelling(
            NUMBER,
            f"[-+−]?{amount}|[(]{amount}[)]|nan|-?inf(inity)?",
            f"translate({{}}, {dropped}, '.--')",
            f"DECIMAL={name}",
        )

    return [spelling("point", ".", ","), spelling("comma", ",", ".")]


def dates(type_name: str, rest: str) -> list[Spelling]:
    """`rest` is a pattern for what follows the date. The server takes the month first."""

    def spelling(order: str, first: str, last: str, fields: str) -> Spelling:
        text = f"translate({{}}, '{SPACES}', '{' ' * len(SPACES)}')"
        for pattern, replacement in (
            (f"^([0-9][0-9]?){BETWEEN}([0-9]+){BETWEEN}([0-9]+)t?", f"{fields} "),
            (f"^([0-9]+){BETWEEN}([0-9]+){BETWEEN}([0-9]+)t?", r"\1/\2/\3 "),
            (r"([0-9])(?:st|nd|rd|th)|([0-9a-z])[.](?= )", r"\1\2"),
        ):
            text = f"regexp_replace({text}, {quote(pattern)}, {quote(replacement)}, 'gi')"
        date = f"({PLAIN_DATE}|{first}{BETWEEN}[0-9]{{1,2}}{BETWEEN}{last})"
        return Spelling(type_name, date + rest, text, f"DATES={order}")

    return [
        spelling("dmy", "[0-9]{1,2}", YEAR, r"\2/\1/\3"),
        spelling("mdy", "[0-9]{1,2}", YEAR, r"\1/\2/\3"),
        spelling("ymd", "[0-9]{2}", "[0-9]{1,2}", r"\2/\3/\1"),
    ]


def rivals(unit: str) -> list[list[Spelling]]:
    """Sets of spellings that may each give another value. The first set that fits is taken."""
    time = f"(,? |t){TIME}"
    return [
        # The usual ones are among the later too, but are read sooner so.
        [PLAIN_INTEGER],
        [Spelling("date", "[0-9]{4}-[0-9]{2}-[0-9]{2}")],
        [Spelling("inet", "[0-9]{1,3}([.][0-9]{1,3}){3}(/[0-9]{1,2})?")],
        numbers(unit),
        [Spelling("boolean", "true|false|t|f|yes|no")],
        dates("date", ""),
        dates("timestamp", f"({time})?"),
        dates("timestamptz", time + ZONE),
        [Spelling("time", TIME, f"translate({{}}, '{SPACES}', '')")],
        [Spelling("uuid", "[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")],
    ]


ANY_VALUE = "|".join(
    dict.fromkeys(
        one.pattern for unit in ("", f"[{UNITS}]") for some in rivals(unit) for one in some
    )
)


def is_value(cell: str) -> bool:
    """Digits count even with a leading zero, since they are no name either."""
    return cell.isdigit() or re.fullmatch(ANY_VALUE, cell, re.IGNORECASE) is not None


def is_text(cell: str) -> bool:
    return cell not in MISSING and not is_value(cell)
