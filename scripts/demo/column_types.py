"""Gives each column of the table "raw" a type, by all of its values."""

from dataclasses import dataclass, replace

import psycopg
from psycopg.sql import quote

from demo.spellings import (
    ANY_VALUE,
    MISSING,
    NUMBER,
    PLAIN_INTEGER,
    SHORT_YEAR,
    UNITS,
    Spelling,
    rivals,
)
from race.server import Connection, row

MAX_BTREE_BYTES = 2600
MOST_FIXED_DECIMALS = 6


@dataclass(frozen=True)
class Reading:
    type: str
    value: str  # SQL that converts the loaded text
    convention: str = ""


@dataclass(frozen=True)
class Column:
    name: str
    readings: list[Reading]  # none for text; several if the values leave it open
    example: str
    obstacle: str = ""  # why it cannot be indexed
    notes: tuple[str, ...] = ()  # each completes a sentence that begins with the column's name

    @property
    def reading(self) -> Reading:
        if len(self.readings) == 1:
            return self.readings[0]
        return Reading("text", f"nullif({self.name}, '')")


class RawColumn:
    def __init__(self, connection: Connection, name: str) -> None:
        self.connection = connection
        self.name = name
        self.present = f"{name} NOT IN ({', '.join(map(quote, MISSING))})"

    def matches(self, pattern: str) -> str:
        return f"{self.name} ~* {quote(f'^({pattern})$')}"

    def first(self, condition: str = "true") -> str:
        """The first value that is present and meets a condition; empty if there is none."""
        test = f"CASE WHEN {self.present} THEN {condition} END"
        query = f"SELECT (SELECT {self.name} FROM raw WHERE {test} LIMIT 1)"
        return str(row(self.connection, query)[0] or "")

    def all(self, condition: str) -> bool:
        try:
            return not self.first(f"NOT ({condition})")
        except psycopg.DataError:
            return False

    def number_type(self, text: str) -> str | None:
        """The narrowest that loses no digit. Codes such as 12E3 and +4912345 are no numbers."""
        if self.all(self.matches("[+][0-9 ]{7,}")):
            return None
        for name in ("integer", "bigint"):
            if self.all(f"{text}::{name} IS NOT NULL"):
                return name
        codes = self.all(self.matches("[0-9]+(e[0-9]+)?")) and self.first(self.matches(".*e.*"))
        if codes or not self.all(f"{text}::numeric IS NOT NULL"):
            return None
        query = f"SELECT max(scale({text}::numeric)) FROM raw WHERE {self.present}"
        decimals = row(self.connection, query)[0] or 0
        fixed = f"numeric(18, {decimals})"
        if decimals <= MOST_FIXED_DECIMALS and self.all(f"{text}::{fixed} IS NOT NULL"):
            return fixed
        return (
            "float8" if self.all(f"{text}::float8::text::numeric = {text}::numeric") else "numeric"
        )

    def read_as(self, spelling: Spelling) -> Reading | None:
        text = spelling.text.format(self.name)
        if not self.all(self.matches(spelling.pattern)):
            return None
        type_name: str | None = spelling.type
        if type_name == NUMBER:
            type_name = self.number_type(text)
        elif not self.all(f"{text}::{type_name} IS NOT NULL"):
            return None
        value = f"CASE WHEN {self.present} THEN {text}::{type_name} END"
        return Reading(type_name, value, spelling.convention) if type_name else None

    def readings(self, spellings: list[Spelling]) -> list[Reading]:
        found = [reading for one in spellings if (reading := self.read_as(one))]
        if len(found) > 1 and all(self.all(f"{one.value} = {found[0].value}") for one in found[1:]):
            return [replace(found[0], convention="")]
        return found

    def as_text(self) -> Column:
        (longest,) = row(self.connection, f"SELECT max(octet_length({self.name})) FROM raw")
        obstacle = "no: too long for a B-tree" if longest > MAX_BTREE_BYTES else ""
        return Column(self.name, [], self.first(), obstacle)

    def why_text(self) -> tuple[str, ...]:
        """A note, if the values look like numbers or dates."""
        (looks_numeric,) = row(
            self.connection,
            f"SELECT avg(({self.matches(f'[^a-z]?[0-9].*|{ANY_VALUE}')})::int) > 0.5"
            f" FROM (SELECT {self.name} FROM raw WHERE {self.present} LIMIT 200) start",
        )
        if not looks_numeric:
            return ()
        culprit = self.first(f"NOT {self.matches(ANY_VALUE)}")
        cause = (
            f'"{printable(culprit)}" is no number or date that the demo knows'
            if culprit
            else "its values are codes, or no one way of reading numbers or dates fits them all"
        )
        return (f"stays text: {cause}",)

    def examine(self) -> Column:
        example = self.first()
        if not example:
            return Column(self.name, [], "", "no: empty")
        unit = next((sign for sign in UNITS if sign in example), "")
        for spellings in rivals(unit and f"[{unit}]"):
            if found := self.readings(spellings):
                notes = [f"is read without its {unit}"] if unit else []
                short_year = self.matches(SHORT_YEAR)
                if found[0].type.startswith(("date", "timestamp")) and self.first(short_year):
                    notes.append("has years of two digits, which are taken for 1970 to 2069")
                # An example with a mark or a separator shows best how the column was read.
                if spellings != [PLAIN_INTEGER]:
                    example = self.first(self.matches(".*[.,].*")) or example
                return Column(self.name, found, example, notes=tuple(notes))
        return replace(self.as_text(), notes=self.why_text())


def printable(text: str) -> str:
    """Short, on one line, and without anything that a terminal would obey."""
    shown = text if len(text) <= 32 else text[:29] + "..."
    return "".join(character if character.isprintable() else " " for character in shown)


def settle_conventions(columns: list[Column], stated: frozenset[str]) -> list[Column]:
    """A column that its own values leave open follows the options, or else the other columns."""
    shown = {one.reading.convention for one in columns}

    def settled(column: Column) -> Column:
        if len(column.readings) < 2:
            return column
        if chosen := [one for one in column.readings if one.convention in stated]:
            return replace(column, readings=chosen)
        chosen = [one for one in column.readings if one.convention in shown]
        options = " or ".join(one.convention for one in column.readings)
        if len(chosen) == 1:
            note = (
                f"is read with {chosen[0].convention}, as another column shows; {options} sets it"
            )
            return replace(column, readings=chosen, notes=(*column.notes, note))
        note = (
            f'stays text: "{printable(column.example)}" can be read in several ways; add {options}'
        )
        return replace(column, notes=(note,))

    return [settled(one) for one in columns]
