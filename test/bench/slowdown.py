"""Times one query on two sides, such as without an index and with it, closely enough to tell 1.2
times from a tie."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter

from race.contest import Referee
from race.server import Connection, run_queries

# There are thousands of measurements, so each is short. A query that looks slower in a few rounds
# is judged by new ones, of which there are as many as there is time for.
SECONDS_PER_MEASUREMENT = 0.003
FEW_ROUNDS, MANY_ROUNDS = 3, 45
SECONDS_FOR_MANY_ROUNDS = 1.5
SUSPECT = 1.2


@dataclass(frozen=True)
class Side:
    name: str
    statements: Sequence[str] = ()  # run before the query, and rolled back after it


@dataclass(frozen=True)
class Result:
    query: str
    before: float
    after: float
    plans: Sequence[str]

    @property
    def slowdown(self) -> float:
        return self.after / self.before


def fastest(referee: Referee, side: str, query: str) -> float:
    times: list[float] = []
    deadline = time.perf_counter() + SECONDS_PER_MEASUREMENT
    while not times or time.perf_counter() < deadline:
        seconds, answers = run_queries(referee.connection, [query])
        referee.check(side, [query], answers)
        times.append(seconds)
    return min(times)


def compare(
    referee: Referee,
    label: str,
    query: str,
    sides: tuple[Side, Side],
    describe: Callable[[Connection, str], str],
) -> Result:
    """The round with the median ratio. The two sides of a round meet the same spell of the machine,
    which the least time of each side would not. `describe` gives the query's plan."""
    connection = referee.connection

    def measure(side: Side) -> tuple[float, str]:
        with connection.transaction(force_rollback=True):
            for statement in side.statements:
                connection.execute(statement)
            # This also refills the caches that dropping the index, or getting it back, emptied.
            plan = describe(connection, query)
            return fastest(referee, side.name, query), plan

    def one_round() -> Result:
        (before, old_plan), (after, new_plan) = map(measure, sides)
        return Result(label, before, after, [old_plan, new_plan])

    def median_within(seconds: float) -> Result:
        deadline = time.perf_counter() + seconds
        rounds = [one_round() for _ in range(FEW_ROUNDS)]
        while len(rounds) < MANY_ROUNDS and time.perf_counter() < deadline:
            rounds.append(one_round())
        return sorted(rounds, key=attrgetter("slowdown"))[len(rounds) // 2]

    result = median_within(0)
    return result if result.slowdown < SUSPECT else median_within(SECONDS_FOR_MANY_ROUNDS)
