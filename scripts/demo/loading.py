"""Loads a file into the table t.

The columns are called c0, c1, ..., so that no name from the file has to stand in SQL here.
"""

import csv
import io
import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from psycopg.sql import quote

from demo.column_types import Column, RawColumn, printable, settle_conventions
from demo.options import BadInput, Options
from demo.reading import open_records
from demo.sheet import Sheet
from race.report import print_table, progress
from race.server import Connection, row
from race.tables import settle

MAX_INDEXED_COLUMNS = 32
# Enough to fill the index when some are of no use, and few enough for a row to fit a page.
MAX_LOADED_COLUMNS = 200
ROWS_PER_WRITE = 10_000


def copy_as_text(connection: Connection, sheet: Sheet) -> list[str]:
    names = [f"c{number}" for number in range(min(len(sheet.names), MAX_LOADED_COLUMNS))]
    columns = ", ".join(f"{name} text" for name in names)
    connection.execute(f"CREATE UNLOGGED TABLE raw (line bigint, {columns})")
    rows = (
        [line, *cells[: len(names)]] for line, cells in progress(sheet.rows(), "reading", " rows")
    )
    while chunk := list(islice(rows, ROWS_PER_WRITE)):
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_ALL).writerows(chunk)
        with connection.cursor().copy("COPY raw FROM STDIN (FORMAT csv)") as copy:
            copy.write(text.getvalue())
    return names


def examine(connection: Connection, names: list[str], sheet: Sheet) -> list[Column]:
    """A column that is not indexed may still show how the others' numbers or dates are spelled."""
    options = sheet.options
    columns: list[Column] = []
    for name, label in zip(progress(names, "choosing types"), sheet.names):
        raw = RawColumn(connection, name)
        columns.append(raw.as_text() if label in options.text else raw.examine())
    return settle_conventions(columns, options.conventions)


def enough_for_an_index(columns: list[Column]) -> list[Column]:
    usable = [place for place, one in enumerate(columns) if not one.obstacle]
    return columns[: usable[MAX_INDEXED_COLUMNS]] if len(usable) > MAX_INDEXED_COLUMNS else columns


def drop_unlabelled_total(connection: Connection, sheet: Sheet, columns: list[Column]) -> None:
    """That is a last row with the sum of some column and a gap where no other row has one, or with
    the sum of each of several columns and nothing else."""
    last, count = row(connection, "SELECT max(line), count(*) FROM raw")
    gaps = [f"array_agg(line) FILTER (WHERE {one.name} = '') = '{{{last}}}'" for one in columns]
    sums = [
        f"sum({value}) = nullif(2 * sum({value}) FILTER (WHERE line = {last}), 0)"
        for one in columns
        if one.reading.type.startswith(("integer", "bigint", "numeric"))
        and (value := one.reading.value)
    ]
    if not sums:
        return
    test = f"({' OR '.join(gaps)}) AND ({' OR '.join(sums)})"
    if len(sums) == len(columns) > 1 and count > 2:
        test += f" OR {' AND '.join(sums)}"
    if row(connection, f"SELECT {test} FROM raw")[0]:
        connection.execute(f"DELETE FROM raw WHERE line = {last}")
        sheet.leave_out(last, "a total", "FOOTER=0")


def has_day_numbers(label: str, column: Column) -> bool:
    """A spreadsheet saves an unformatted date as a count of days: 25569 is in 1970."""
    named = re.search("date|day|datum|time", label, re.IGNORECASE)
    return bool(named and re.fullmatch("[2-6][0-9]{4}([.,][0-9]+)?", column.example))


def may_be_versions(connection: Connection, label: str, column: Column) -> bool:
    """Programs give all the decimals of a column one length, or none a trailing zero."""
    if column.reading.type != "float8" and not column.reading.type.startswith("numeric"):
        return False
    raw = RawColumn(connection, column.name)
    named = re.search("version|release|section|chapter|code", label, re.IGNORECASE)
    hinted = named or all(raw.first(raw.matches(one)) for one in (".*[.][0-9]", ".*[.][0-9]+0"))
    return bool(hinted) and raw.all(raw.matches("[0-9]+([.][0-9]+)?"))


def describe(connection: Connection, sheet: Sheet, columns: list[Column]) -> None:
    def read_as(column: Column) -> str:
        example = f"(SELECT {quote(column.example)}::text AS {column.name}) example"
        return str(
            row(connection, f"SELECT ({column.reading.value})::text FROM {example}")[0] or ""
        )

    rows = [
        [
            *map(printable, (label, one.reading.type, one.example, read_as(one))),
            one.obstacle or "yes",
        ]
        for label, one in zip(sheet.names, columns)
    ]
    notes = sheet.notes()
    if surplus := len(sheet.names) - len(columns):
        notes.append(f"There is room for {len(columns)} columns; the last {surplus} are left out.")
    for label, one in zip(sheet.names, columns):
        notes += [f'"{printable(label)}" {note}.' for note in one.notes]
        if may_be_versions(connection, label, one):
            notes.append(
                f'"{printable(label)}" is read as decimals, so 1.10 equals 1.1 and precedes 1.9.'
                " If they are versions or codes, name the column in TEXT."
            )
        if has_day_numbers(label, one):
            notes.append(
                f'"{printable(label)}" is read as numbers. If they are dates, format them as such'
                " in the spreadsheet, and save it again."
            )
    header = ["column", "type", "example", "read as", "indexed"]
    print_table("\n".join(notes) or "Columns", header, rows)


class Loaded(NamedTuple):
    indexed: list[str]  # the columns that a B-tree can index
    labels: list[str]  # what the file calls each column of the table


def load(connection: Connection, path: Path, options: Options, keeps_all: bool = False) -> Loaded:
    """Unless it `keeps_all`, the table has only as many columns as fill one index."""
    connection.execute("SET DateStyle = 'ISO, MDY'")
    with open_records(path, options) as records:
        sheet = Sheet(records, options)
        if unknown := options.text - set(sheet.names):
            raise BadInput(f'TEXT names "{printable(min(unknown))}", but no column is called that')
        names = copy_as_text(connection, sheet)
    if not row(connection, "SELECT EXISTS (SELECT FROM raw)")[0]:
        raise BadInput(f"{path}: no rows follow the column names; if there are none, add HEADER=no")

    columns = examine(connection, names, sheet)
    columns = columns if keeps_all else enough_for_an_index(columns)
    if options.footer is None:
        drop_unlabelled_total(connection, sheet, columns)
    describe(connection, sheet, columns)
    indexed = [one.name for one in columns if not one.obstacle]
    if not indexed:
        raise BadInput(f"{path}: no column can be indexed")

    values = ", ".join(f"{one.reading.value} AS {one.name}" for one in columns)
    connection.execute(f"CREATE TABLE t AS SELECT {values} FROM raw")
    connection.execute("DROP TABLE raw")
    settle(connection)
    return Loaded(indexed, sheet.names[: len(columns)])
