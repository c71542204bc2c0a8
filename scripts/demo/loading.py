"""Loads a file into the table t.

The columns are called c0, c1, ...: the file's own names are only ever printed.
"""

import csv
import io
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import psycopg

from demo.column_types import AMBIGUOUS_POINTS, MISSING, TYPES, WHOLE, ColumnType, types_for
from demo.reading import BadInput, Options, Sheet, open_sheet
from race.report import print_table, progress
from race.server import Connection, row
from race.tables import settle

MAX_INDEXED_COLUMNS = 32
# Enough to fill the index when some are of no use, and few enough for a row to fit a page.
MAX_LOADED_COLUMNS = 200
MAX_BTREE_BYTES = 2600
ROWS_PER_WRITE = 10_000


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    value: str  # SQL that converts the loaded text
    example: str
    obstacle: str = ""  # why it cannot be indexed
    culprit: str = ""  # a value that made text of what looks like numbers or dates


def copy_as_text(connection: Connection, sheet: Sheet) -> list[str]:
    names = [f"c{number}" for number in range(min(len(sheet.names), MAX_LOADED_COLUMNS))]
    connection.execute(f"CREATE UNLOGGED TABLE raw ({', '.join(f'{n} text' for n in names)})")
    rows = (cells[: len(names)] for cells in progress(sheet.rows, "reading", " rows"))
    while chunk := list(islice(rows, ROWS_PER_WRITE)):
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_ALL).writerows(chunk)
        with connection.cursor().copy("COPY raw FROM STDIN (FORMAT csv)") as copy:
            copy.write(text.getvalue())
    return names


def present(name: str) -> str:
    markers = ", ".join(f"'{marker}'" for marker in MISSING)
    return f"{name} NOT IN ({markers})"


def fits(connection: Connection, name: str, candidate: ColumnType) -> bool:
    misfit = f"CASE WHEN {name} ~ %s THEN {candidate.cast(name)} IS NULL ELSE {present(name)} END"
    try:
        query = f"SELECT NOT EXISTS (SELECT FROM raw WHERE {misfit})"
        return bool(row(connection, query, f"^({candidate.pattern})$")[0])
    except psycopg.DataError:
        return False


def first_value(connection: Connection, name: str, unlike: str = "") -> str:
    """The first value that is present and does not match a pattern; empty if there is none."""
    query = f"SELECT (SELECT {name} FROM raw WHERE {present(name)} AND {name} !~ %s LIMIT 1)"
    return str(row(connection, query, f"^({unlike})$")[0] or "")


def examine_text(connection: Connection, name: str, example: str) -> Column:
    longest, numeric = row(
        connection,
        f"SELECT (SELECT max(octet_length({name})) FROM raw), avg(({name} ~ %s)::int) > 0.5"
        f" FROM (SELECT {name} FROM raw WHERE {present(name)} LIMIT 200) start",
        "^[^a-zA-Z]?[0-9]",
    )
    obstacle = "no: too long for a B-tree" if longest > MAX_BTREE_BYTES else ""
    culprit = numeric and (
        first_value(connection, name, "|".join(one.pattern for one in TYPES))
        or first_value(connection, name, WHOLE)
    )
    return Column(name, "text", f"nullif({name}, '')", example, obstacle, culprit or "")


def examine(connection: Connection, name: str, delimiter: str) -> Column:
    example = first_value(connection, name)
    if not example:
        return Column(name, "text", "NULL::text", "", "no: empty")
    found = next((one for one in types_for(delimiter) if fits(connection, name, one)), None)
    if found is None or found is AMBIGUOUS_POINTS:
        return examine_text(connection, name, example)
    return Column(
        name, found.name, f"CASE WHEN {present(name)} THEN {found.cast(name)} END", example
    )


def printable(text: str) -> str:
    """Short, on one line, and without anything that a terminal would obey."""
    shown = text if len(text) <= 32 else text[:29] + "..."
    return "".join(character if character.isprintable() else " " for character in shown)


def describe(sheet: Sheet, columns: list[Column]) -> None:
    rows = [
        [printable(label), one.type, printable(one.example), one.obstacle or "yes"]
        for label, one in zip(sheet.names, columns)
    ]
    notes = list(sheet.notes)
    if surplus := len(sheet.names) - len(columns):
        notes.append(
            f"An index takes {MAX_INDEXED_COLUMNS} columns; the last {surplus} are left out."
        )
    notes += [
        f'"{printable(label)}" is text, searched by equality alone, because of the value'
        f' "{printable(one.culprit)}"; numbers and dates are spelled -1234.5 and 2024-12-31.'
        for label, one in zip(sheet.names, columns)
        if one.culprit
    ]
    print_table("\n".join(notes) or "Columns", ["column", "type", "example", "indexed"], rows)


def load(connection: Connection, path: Path, options: Options) -> list[str]:
    """Returns the columns to index."""
    with open_sheet(path, options) as sheet:
        names = copy_as_text(connection, sheet)

    columns: list[Column] = []
    indexed: list[str] = []
    for name in progress(names, "choosing types"):
        columns.append(examine(connection, name, sheet.delimiter))
        if not columns[-1].obstacle:
            indexed.append(name)
        if len(indexed) == MAX_INDEXED_COLUMNS:
            break
    if not row(connection, "SELECT EXISTS (SELECT FROM raw)")[0]:
        raise BadInput(f"{path}: no rows follow the column names; if there are none, add HEADER=no")
    describe(sheet, columns)
    if not indexed:
        raise BadInput(f"{path}: no column can be indexed")

    values = ", ".join(f"{one.value} AS {one.name}" for one in columns)
    connection.execute(f"CREATE TABLE t AS SELECT {values} FROM raw")
    connection.execute("DROP TABLE raw")
    settle(connection)
    return indexed
