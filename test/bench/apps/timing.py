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
# Times vary, so a ratio up to this is a tie.
TIE = 1.1
SECONDS_PER_TURN = 0.02
# The two databases share the server's buffers. Where those cannot hold the pages of both, the side
# that came first keeps its own until the other has run several times in a row, and seems up to
# twice as fast. So a harm, or a gain that small, is measured again in long turns.
DOUBTFUL_GAIN = 2
SECONDS_PER_LONG_TURN = 0.5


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

    def turn(side: str, seconds: float = SECONDS_PER_TURN) -> list[float]:
        times: list[float] = []
        deadline = time.perf_counter() + seconds
        while not times or time.perf_counter() < deadline:
            times.append(once(referee, side, sessions[side], query))
        return [min(times)]

    [before], [after] = least_in_turns(turn, SIDES)
    first = Timing(before, after)
    if first.harm <= TIE and not TIE < first.gain < DOUBTFUL_GAIN:
        return first
    [before], [after] = least_in_turns(lambda side: turn(side, SECONDS_PER_LONG_TURN), SIDES)
    return Timing(before, after)


def first_of_connection(referee: Referee, query: str) -> Timing:
    """With nothing cached in the connection, and the library yet to be loaded."""

    def turn(side: str) -> list[float]:
        with stock.connect(side) as connection:
            return [once(referee, side, connection, query)]

    [before], [after] = least_in_turns(turn, SIDES)
    return Timing(before, after)
