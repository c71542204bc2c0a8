"""The connection to the throwaway cluster, and the clock that runs inside it."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

import psycopg

Connection = psycopg.Connection[tuple[Any, ...]]

# Planning and execution are timed in the server, so that the client's overhead does not blur them.
RUN_QUERIES = """
CREATE OR REPLACE FUNCTION run_queries(queries text[], OUT seconds float8, OUT answers text[])
LANGUAGE plpgsql AS $$
DECLARE
    query text;
    answer record;
    start timestamptz := clock_timestamp();
BEGIN
    FOREACH query IN ARRAY queries LOOP
        EXECUTE query INTO answer;
        answers := answers || answer::text;
    END LOOP;
    seconds := extract(epoch FROM clock_timestamp() - start);
END $$
"""

SECONDS_PER_MEASUREMENT = 0.15


def connect(database: str | None = None) -> Connection:
    return psycopg.connect(
        dbname=database, autocommit=True, client_encoding="UTF8", prepare_threshold=None
    )


def prepare(connection: Connection) -> None:
    connection.execute("CREATE EXTENSION IF NOT EXISTS omega_am")
    connection.execute(RUN_QUERIES)


def row(connection: Connection, query: str, *parameters: object) -> tuple[Any, ...]:
    return connection.execute(query, parameters or None).fetchall()[0]


def column(connection: Connection, query: str) -> list[Any]:
    return [values[0] for values in connection.execute(query)]


def comparable_rows(rows: Iterable[Sequence[object]]) -> list[list[str]]:
    """Leaves out what may differ between plans: the order of the rows, and a float's last digits,
    since a sum of floats depends on the order of its terms."""
    return sorted(
        [f"{value:.9g}" if isinstance(value, float) else repr(value) for value in one]
        for one in rows
    )


def seconds_for(connection: Connection, statement: str) -> float:
    start = time.perf_counter()
    connection.execute(statement)
    return time.perf_counter() - start


def run_queries(connection: Connection, queries: Sequence[str]) -> tuple[float, list[str]]:
    """The seconds that the queries take together, run once each, and the answers."""
    seconds, answers = row(connection, "SELECT * FROM run_queries(%s)", list(queries))
    return seconds, answers


def time_queries(connection: Connection, queries: Sequence[str]) -> tuple[float, list[str]]:
    """The seconds that a query takes in the fastest of some rounds, and the answers."""
    rounds: list[float] = []
    while len(rounds) < 2 or sum(rounds) < SECONDS_PER_MEASUREMENT:
        seconds, answers = run_queries(connection, queries)
        rounds.append(seconds)
        # A round this slow owes little to cold caches, and is dear to repeat.
        if seconds > 3 * SECONDS_PER_MEASUREMENT:
            break
    return min(rounds) / len(queries), answers
