"""Times one kind of work, as the difference between a query that does it and one that does not."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from statistics import median

from race.contest import Referee
from race.report import progress
from race.server import Connection, column, run_queries

ROUNDS = 5
# A query's first run refills the caches that the one before has emptied.
LEAST_RUNS = 2
LEAST_SECONDS = 0.005

# Settings that forbid workers, and that have the planner take them wherever it can.
ALONE = "max_parallel_workers_per_gather = 0"
WORKERS = (
    "max_parallel_workers_per_gather = 2",
    "parallel_setup_cost = 0",
    "parallel_tuple_cost = 0",
    "min_parallel_table_scan_size = 0",
    "min_parallel_index_scan_size = 0",
)


@dataclass(frozen=True)
class Probe:
    query: str
    plan: str  # a pattern that its plan has to match, or it would measure something else
    settings: Sequence[str] = ()

    def under(self, *settings: str) -> "Probe":
        return replace(self, settings=(*self.settings, *settings))


@dataclass(frozen=True)
class Difference:
    more: Probe
    less: Probe
    # How many more times the first does the work: a number, or a pattern that finds a counter in
    # the output of EXPLAIN ANALYZE.
    count: float | str


@contextmanager
def settings_of(connection: Connection, probe: Probe) -> Iterator[None]:
    with connection.transaction():
        for setting in probe.settings:
            connection.execute(f"SET LOCAL {setting}")
        yield


def checked_plan(connection: Connection, probe: Probe) -> str:
    with settings_of(connection, probe):
        connection.execute(probe.query)
        lines = column(connection, f"EXPLAIN (ANALYZE, BUFFERS, TIMING OFF) {probe.query}")
    plan = "\n".join(lines)
    if not re.search(probe.plan, plan, re.DOTALL):
        sys.exit(f'A plan does not match "{probe.plan}":\n{probe.query}\n{plan}')
    return plan


def counter(pattern: str, plan: str) -> int:
    found = re.search(pattern, plan)
    return int(found[1]) if found else 0


def count_of(connection: Connection, difference: Difference) -> float:
    more, less = (checked_plan(connection, one) for one in (difference.more, difference.less))
    count = difference.count
    if isinstance(count, str):
        count = counter(count, more) - counter(count, less)
    if count <= 0:
        sys.exit(f"A query does none of the work that it is to measure:\n{more}")
    return count


def seconds_of(connection: Connection, probe: Probe, referee: Referee | None = None) -> float:
    """The least of a few runs. A referee, if there is one, checks the answers."""
    times: list[float] = []
    with settings_of(connection, probe):
        while len(times) < LEAST_RUNS or sum(times) < LEAST_SECONDS:
            seconds, answers = run_queries(connection, [probe.query])
            times.append(seconds)
            if referee:
                referee.check(f"the plan under {probe.settings}", [probe.query], answers)
    return min(times)


def seconds_each(connection: Connection, differences: Sequence[Difference]) -> list[float]:
    """What it takes to do the work of each difference once, in the median of some rounds."""
    rounds = [
        [seconds_of(connection, one.more) - seconds_of(connection, one.less) for one in differences]
        for _ in progress(range(ROUNDS), "rounds")
    ]
    # A counter is read last, when the connection's caches are as the rounds have found them.
    counts = [count_of(connection, one) for one in differences]
    return [median(seconds) / count for count, *seconds in zip(counts, *rounds)]
