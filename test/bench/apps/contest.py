"""Takes one application through its states: vacuumed, live, and live in a new connection."""

from collections.abc import Sequence
from dataclasses import dataclass

from bench import stock
from bench.apps.databases import SIDES, WITH, WITHOUT, App, Indexes, databases, update_some
from bench.apps.timing import Timing, first_of_connection, repeated
from race.contest import Referee
from race.report import progress
from race.server import Connection


@dataclass(frozen=True)
class Query:
    app: str
    name: str
    shown: bool  # to the adviser
    vacuumed: Timing
    live: Timing
    first: Timing


@dataclass(frozen=True)
class Outcome:
    app: App
    indexes: Indexes
    update: Timing
    queries: Sequence[Query]


def race(connection: Connection, app: App, rows: int) -> Outcome:
    texts = list(app.queries.values())
    with (
        databases(connection, app, rows) as indexes,
        stock.connect(WITHOUT) as before,
        stock.connect(WITH) as after,
    ):
        sessions = dict(zip(SIDES, (before, after)))
        referee = Referee(before)
        vacuumed = [repeated(referee, sessions, one) for one in progress(texts, "vacuumed")]

        update = Timing(update_some(before, app), update_some(after, app))
        referee = Referee(before)
        live = [repeated(referee, sessions, one) for one in progress(texts, "live")]
        first = [first_of_connection(referee, one) for one in progress(texts, "new connections")]
    queries = [
        Query(app.name, name, name in app.shown, *timings)
        for name, *timings in zip(app.queries, vacuumed, live, first, strict=True)
    ]
    return Outcome(app, indexes, update, queries)
