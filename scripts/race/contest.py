"""Gives each contender the table to itself, and checks that all give the same answers."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from race.queries import Family
from race.report import progress
from race.server import Connection, column, row, seconds_for, time_queries


@dataclass(frozen=True)
class Contender:
    name: str
    indexes: Sequence[str]  # each as it follows USING


def one_index(name: str, method: str, columns: Sequence[str]) -> Contender:
    return Contender(name, [f"{method} ({', '.join(columns)})"])


def omega(columns: Sequence[str]) -> Contender:
    return one_index("omega", "omega", columns)


def btree_each(columns: Sequence[str]) -> Contender:
    return Contender("B-tree per column", [f"btree ({name})" for name in columns])


@dataclass(frozen=True)
class Build:
    seconds: float
    size: int


def index_size(connection: Connection) -> int:
    return int(row(connection, "SELECT pg_indexes_size('t')")[0])


@contextmanager
def indexed(connection: Connection, contender: Contender) -> Iterator[Build]:
    """The table has the contender's indexes for the length of the block."""
    seconds = sum(
        seconds_for(connection, f"CREATE INDEX ON t USING {index}")
        for index in progress(contender.indexes, f"building {contender.name}")
    )
    yield Build(seconds, index_size(connection))
    query = "SELECT indexrelid::regclass FROM pg_index WHERE indrelid = 't'::regclass"
    for name in column(connection, query):
        connection.execute(f"DROP INDEX {name}")


class Referee:
    """Times queries on one table, and ends the program when a query's answer changes."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.first: dict[str, tuple[str, str]] = {}

    def check(self, name: str, queries: Sequence[str], answers: Sequence[str]) -> None:
        for query, answer in zip(queries, answers, strict=True):
            other, expected = self.first.setdefault(query, (name, answer))
            if answer != expected:
                sys.exit(f"Answers differ: {other} gave {expected}, {name} gave {answer}:\n{query}")

    def time(self, name: str, queries: Sequence[str]) -> float:
        seconds, answers = time_queries(self.connection, queries)
        self.check(name, queries, answers)
        return seconds

    def time_families(self, name: str, families: Sequence[Family]) -> list[float]:
        return [self.time(name, one.queries) for one in progress(families, f"querying {name}")]
