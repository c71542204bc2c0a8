"""Races whole queries under two sets of indexes, and compares their rows."""

import time
from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from race import report
from race.report import Comparison, progress
from race.server import SECONDS_PER_MEASUREMENT, Connection, comparable_rows

MOST_ROUNDS = 20


def time_query(connection: Connection, query: str) -> tuple[float, list[list[str]]]:
    """The seconds of the fastest of some runs, and the rows in no particular order."""
    rounds: list[float] = []
    while len(rounds) < 2 or (sum(rounds) < SECONDS_PER_MEASUREMENT and len(rounds) < MOST_ROUNDS):
        start = time.perf_counter()
        cursor = connection.execute(query)
        rounds.append(time.perf_counter() - start)
    return min(rounds), comparable_rows(cursor)


def trial(
    connection: Connection, name: str, indexes: Sequence[str], queries: Mapping[str, str]
) -> list[tuple[float, list[list[str]]]]:
    """The indexes last only as long as the trial, and the queries can change nothing."""
    with connection.transaction(force_rollback=True):
        for statement in progress(indexes, f"building {name}"):
            connection.execute(statement)
        connection.execute("ANALYZE")
        connection.execute("SET TRANSACTION READ ONLY")
        return [time_query(connection, one) for one in progress(queries.values(), name)]


def race(
    connection: Connection,
    title: str,
    contenders: Mapping[str, Sequence[str]],
    queries: Mapping[str, str],
) -> list[str]:
    """The first of the two contenders is ours. Returns the queries whose rows differed."""
    ours, theirs = (trial(connection, *each, queries) for each in contenders.items())
    results = list(zip(queries, ours, theirs))
    lines = [Comparison(name, one[0], [other[0]]) for name, one, other in results]
    gain = report.ratio(geometric_mean(line.advantage for line in lines))
    report.print_comparisons(f"{title}: {gain} in the geometric mean", list(contenders), lines)
    return [name for name, one, other in results if one[1] != other[1]]
