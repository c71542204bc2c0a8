"""Gives each contender the table to itself, and checks that all give the same answers."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from race.queries import Family
from race.report import Comparison, Result, progress
from race.server import Connection, column, row, seconds_for, time_queries
from race.tables import settle, update_some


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


def create_indexes(connection: Connection, contender: Contender) -> Build:
    seconds = sum(
        seconds_for(connection, f"CREATE INDEX ON t USING {index}")
        for index in progress(contender.indexes, f"building {contender.name}")
    )
    return Build(seconds, index_size(connection))


@contextmanager
def indexed(connection: Connection, contender: Contender) -> Iterator[Build]:
    """The table has the contender's indexes for the length of the block."""
    yield create_indexes(connection, contender)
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


class Contest:
    """Gives each contender a fresh copy of the table, or one would prune pages for the next."""

    def __init__(self, connection: Connection, families: Sequence[Family]) -> None:
        self.connection = connection
        self.families = families
        self.vacuumed, self.live = Referee(connection), Referee(connection)
        connection.execute("DROP TABLE IF EXISTS original")
        connection.execute("ALTER TABLE t RENAME TO original")

    def trial(self, contender: Contender) -> tuple[Build, list[float]]:
        """The time of each family on the vacuumed table, and then of each on the live one. The
        copy stays behind as t, with the contender's indexes."""
        connection = self.connection
        connection.execute("DROP TABLE IF EXISTS t")
        connection.execute("CREATE TABLE t AS TABLE original")
        settle(connection)
        build = create_indexes(connection, contender)
        vacuumed = self.vacuumed.time_families(contender.name, self.families)
        update_some(connection)
        return build, vacuumed + self.live.time_families(contender.name, self.families)


def results_of(families: Sequence[Family], times: Sequence[Sequence[float]]) -> list[Result]:
    """From the times of each contender's trial, ours first."""
    lines = [
        Comparison(one.name, ours, peers) for one, ours, *peers in zip(2 * [*families], *times)
    ]
    return [Result(one.kind, *pair) for one, *pair in zip(families, lines, lines[len(families) :])]
