"""Gives an application two databases, which differ only in the adviser's indexes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench import stock
from race.server import Connection, column, row, seconds_for

SIDES = WITHOUT, WITH = "without_omega", "with_omega"
UPDATED_PERCENT = 2

OUR_INDEXES = """
SELECT c.oid::regclass::text FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE amname = 'omega'
"""


@dataclass(frozen=True)
class App:
    name: str
    description: str
    table: str  # the main one
    change: str  # the assignments of an everyday update of that table

    def read(self, file: str) -> str:
        return (Path(__file__).parent / self.name / file).read_text()

    @property
    def queries(self) -> dict[str, str]:
        """A query has its name in a comment above it, and ends with a semicolon."""
        return dict(re.findall(r"^-- (.*?)\n(.*?);$", self.read("queries.sql"), re.M | re.S))

    @property
    def shown(self) -> list[str]:
        """The names of the queries that the adviser sees. The others stand for those to come."""
        return list(self.queries)[::2]


APPS = (
    App("clinic", "appointments; Django, Metabase", "appointments", "paid = NOT paid"),
    App("parcels", "a carrier; Rails, Grafana", "parcels", "due_on = due_on + 1"),
    App("jobs", "a job board; Django, Metabase", "postings", "views = views + 1"),
)


@dataclass(frozen=True)
class Indexes:
    advice: list[str]
    build_seconds: float
    usual_bytes: int
    added_bytes: int


def load(connection: Connection, app: App, rows: int) -> None:
    with connection.transaction():
        connection.execute(
            "CREATE EXTENSION omega_am; CREATE EXTENSION omega_am_types;"
            f" SET LOCAL bench.rows = {rows}; SELECT setseed(0.5)"
        )
        connection.execute(app.read("schema.sql"))
    connection.execute("VACUUM (ANALYZE, FREEZE)")


def follow_advice(connection: Connection, app: App) -> Indexes:
    def size() -> int:
        return int(row(connection, "SELECT pg_indexes_size(%s::regclass)", app.table)[0])

    shown = [app.queries[name] for name in app.shown]
    query = "SELECT statement FROM omega_am_advise(%s::regclass, %s)"
    advice = [statement for (statement,) in connection.execute(query, [app.table, shown])]
    usual = size()
    seconds = sum(seconds_for(connection, statement) for statement in advice)
    return Indexes(advice, seconds, usual, size() - usual)


@contextmanager
def databases(connection: Connection, app: App, rows: int) -> Iterator[Indexes]:
    """One is a copy of the other, so that both have the same statistics: another sample could
    change a plan by itself. On a shared table, one side would prune pages for the other."""
    connection.execute(f"CREATE DATABASE {WITH}")
    # The data and the queries mean the same instants, whatever the machine's zone.
    connection.execute(f"ALTER DATABASE {WITH} SET timezone = 'UTC'")
    with stock.connect(WITH) as session:
        load(session, app, rows)
        indexes = follow_advice(session, app)
    connection.execute(f"CREATE DATABASE {WITHOUT} TEMPLATE {WITH} STRATEGY FILE_COPY")
    connection.execute(f"ALTER DATABASE {WITHOUT} SET timezone = 'UTC'")
    with stock.connect(WITHOUT) as session:
        for name in column(session, OUR_INDEXES):
            session.execute(f"DROP INDEX {name}")
    yield indexes
    for side in SIDES:
        connection.execute(f"DROP DATABASE {side}")


def update_some(connection: Connection, app: App) -> float:
    """Gives rows all over the main table new versions, and returns the seconds that this took. So
    few would not have autovacuum analyse the table, so the statistics stay."""
    connection.execute("CHECKPOINT")
    seconds = seconds_for(
        connection,
        f"UPDATE {app.table} SET {app.change} WHERE abs(hashint8(id) % 100) < {UPDATED_PERCENT}",
    )
    # The first reader prunes the pages.
    connection.execute(f"SELECT count(ctid) FROM {app.table}")
    return seconds
