"""Times a query in both of an application's databases, from the client and as it is written."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from bench import stock
from bench.apps.databases import SIDES
from bench.turns import least_in_turns
from race.contest import Referee
from race.server import Connection, comparable_rows

# Harm is measured against this much more than the time without the index. Planning for one more
# index takes some tens of microseconds, which would otherwise look large beside a lookup by key.
ALLOWANCE = 0.25e-3
# Times vary, so a harm up to this is a tie. A query that seems to be above it gets more rounds.
TIE = 1.1
MORE_ROUNDS = 7
SECONDS_PER_TURN = 0.02


@dataclass(frozen=True)
class Timing:
    before: float  # with the usual indexes
    after: float  # with ours added

    @property
    def gain(self) -> float:
        return self.before / self.after

    @property
    def harm(self) -> float:
        return self.after / (self.before + ALLOWANCE)


def once(referee: Referee, side: str, connection: Connection, query: str) -> float:
    start = time.perf_counter()
    cursor = connection.execute(query)
    seconds = time.perf_counter() - start
    referee.check(side, [query], [str(comparable_rows(cursor))])
    return seconds


def repeated(referee: Referee, sessions: Mapping[str, Connection], query: str) -> Timing:
    """In connections that have run the query before, as those of a pool have."""

    def turn(side: str) -> list[float]:
        times: list[float] = []
        deadline = time.perf_counter() + SECONDS_PER_TURN
        while not times or time.perf_counter() < deadline:
            times.append(once(referee, side, sessions[side], query))
        return [min(times)]

    [before], [after] = least_in_turns(turn, SIDES)
    if Timing(before, after).harm > TIE:
        [again_before], [again_after] = least_in_turns(turn, SIDES, MORE_ROUNDS)
        before, after = min(before, again_before), min(after, again_after)
    return Timing(before, after)


def first_of_connection(referee: Referee, query: str) -> Timing:
    """With nothing cached in the connection, and the library yet to be loaded."""

    def turn(side: str) -> list[float]:
        with stock.connect(side) as connection:
            return [once(referee, side, connection, query)]

    [before], [after] = least_in_turns(turn, SIDES)
    return Timing(before, after)
