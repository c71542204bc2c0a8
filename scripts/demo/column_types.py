"""Which type a column of text is given."""

import re
from dataclasses import dataclass

# What stands for a missing value in a column that is otherwise not text.
MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", r"\N", "-")

WHOLE = "[-+]?(0|[1-9][0-9]*)"  # a leading zero marks a code, not a number
DATE = "[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}"
TIME = "[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?( ?[AP]M)?"
EXPONENT = "([eE][-+]?[0-9]+)?"


@dataclass(frozen=True)
class ColumnType:
    name: str
    pattern: str  # means the same to Python and to PostgreSQL
    text: str = "{}"  # SQL that respells a matching value for the type's input function

    def cast(self, value: str) -> str:
        return f"({self.text.format(value)})::{self.name}"


# From the narrowest to the widest. Dates such as 01/02/2024 are ambiguous, and stay text.
WHOLE_TYPES = tuple(ColumnType(name, WHOLE) for name in ("integer", "bigint", "numeric"))
TYPES = (
    *WHOLE_TYPES,
    ColumnType("float8", f"({WHOLE}([.][0-9]*)?|[-+]?[.][0-9]+){EXPONENT}|NaN|-?[Ii]nf(inity)?"),
    ColumnType("boolean", "true|false|True|False|TRUE|FALSE|t|f"),
    ColumnType("date", DATE),
    ColumnType("timestamp", f"{DATE}([ T]{TIME})?"),
    ColumnType("timestamptz", f"{DATE}[ T]{TIME} ?(Z|UTC|[-+][0-9]{{2}}(:?[0-9]{{2}})?)"),
    ColumnType("time", TIME),
    ColumnType("uuid", "[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"),
    ColumnType("inet", "[0-9]{1,3}([.][0-9]{1,3}){3}(/[0-9]{1,2})?"),
)

# Spreadsheets separate fields with semicolons where the comma is the decimal mark.
DECIMAL_COMMA = ColumnType("float8", f"{WHOLE}(,[0-9]+)?{EXPONENT}", "replace({}, ',', '.')")
# There, 1.234 may be a little over one, or a little over a thousand.
AMBIGUOUS_POINTS = ColumnType("text", "[-+]?[0-9]{1,3}([.][0-9]{3})*")


def types_for(delimiter: str) -> tuple[ColumnType, ...]:
    if delimiter != ";":
        return TYPES
    return (*WHOLE_TYPES, AMBIGUOUS_POINTS, *TYPES[len(WHOLE_TYPES) :], DECIMAL_COMMA)


def is_text(value: str) -> bool:
    return value not in MISSING and not any(
        re.fullmatch(one.pattern, value) for one in (*TYPES, DECIMAL_COMMA)
    )
