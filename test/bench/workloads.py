"""The tables of the benchmark, each with its queries and with PostgreSQL's own indexes for it."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from race.contest import Contender, btree_each, omega, one_index
from race.queries import COUNT, FETCH, Family, Kind, family, scalar_families
from race.server import Connection, column
from race.tables import ORDERS, Table


@dataclass(frozen=True)
class Workload:
    description: str
    table: Table
    peers: Sequence[Contender]  # the first is what people usually choose
    families: Callable[[Connection], list[Family]]
    size: float = 1  # as a multiple of the benchmark's rows
    extension: str = ""  # without which it is left out
    portable: bool = False  # whether DuckDB can run its queries

    @property
    def ours(self) -> Contender:
        return omega(list(self.table.columns))


def add_extension(connection: Connection, name: str) -> bool:
    """Creates it, and our operator classes for its types. False if the server lacks it."""
    if name not in column(connection, "SELECT name FROM pg_available_extensions"):
        return False
    connection.execute(f"CREATE EXTENSION IF NOT EXISTS omega_am_{name} CASCADE")
    return True


def scalars(description: str, table: Table) -> Workload:
    names = list(table.columns)
    peers = [btree_each(names), one_index("composite B-tree", "btree", names)]
    return Workload(description, table, peers, lambda server: scalar_families(server, names))


READINGS = Table(
    {
        "taken": "timestamp '2024-01-01' + (i + 30 * u) * interval '1 second'",
        "sensor": "(random() * 2000)::int",
    }
)

TRIPS = Table(
    {
        "started": "timestamp '2024-01-01' + i * interval '20 seconds'",
        "metres": "(300 - 4000 * ln(1 - u))::int",
        "seconds": "((300 - 4000 * ln(1 - u)) / (4 + 8 * v))::int",
        "cents": "(350 - 900 * ln(1 - u) + 200 * v)::int",
        "tip": "CASE WHEN random() < 0.6 THEN (-400 * ln(1 - u) * random())::int END",
        "origin": "(260 * v ^ 2)::smallint",
        "destination": "(260 * v ^ 2 + 40 * random())::smallint",
        "driver": "(random() * 9000)::int",
    }
)

SURVEY = Table(
    {
        f"q{number}": f"CASE WHEN random() < 0.9 THEN (random() * {20 * number})::smallint END"
        for number in range(1, 17)
    }
)

# Two hundred towns of unequal size, each densest at its centre, on a map 1,000 units wide.
TOWN = "floor(200 * u * u)"
PLACE = (
    f"point(500 + 480 * sin({TOWN} * 12.9), 500 + 480 * sin({TOWN} * 71.3))"
    " + point(-6 * ln(1 - v), 0) * point(cos(i), sin(i))"
)
POINTS = Table({"place": PLACE})
BOXES = Table({"extent": f"box({PLACE}, {PLACE} + point(random() ^ 4 * 2, random() ^ 4 * 2))"})

ARRIVAL = "timestamptz '2022-01-01 00:00+00' + floor(u * 26000) * interval '1 hour'"
BOOKINGS = Table(
    {
        "room": "(random() * 3000)::int",
        "stay": f"tstzrange({ARRIVAL}, {ARRIVAL} + ceil(2 + 200 * v ^ 3) * interval '1 hour')",
    }
)


def anchors(connection: Connection, value: str) -> Callable[[], str]:
    """Draws literals from the table's rows."""
    values = column(connection, f"SELECT quote_literal({value}) FROM t ORDER BY remark LIMIT 500")
    generator = random.Random(value)
    return lambda: str(generator.choice(values))


def window(centre: str, width: float) -> str:
    return f"box(circle({centre}::point, {width / 2**0.5}))"


def nearest(name: str, centre: str, count: int) -> str:
    """The answer is made of distances, since rows at the same distance may come in any order."""
    return (
        f"SELECT count(id), sum(distance) FROM (SELECT id, {name} <-> {centre}::point AS distance"
        f" FROM t ORDER BY distance LIMIT {count}) nearest"
    )


def shape_families(name: str, meets: str, centre: Callable[[], str]) -> list[Family]:
    return [
        family(
            Kind.ROWS, "small window", lambda: FETCH + f"{name} {meets} {window(centre(), 0.5)}"
        ),
        family(Kind.ROWS, "large window", lambda: FETCH + f"{name} {meets} {window(centre(), 10)}"),
        family(Kind.PAGES, "the nearest", lambda: nearest(name, centre(), 1)),
        family(Kind.PAGES, "10 nearest", lambda: nearest(name, centre(), 10)),
        family(Kind.PAGES, "1,000 nearest", lambda: nearest(name, centre(), 1000)),
        family(
            Kind.AGGREGATES,
            "count in window",
            lambda: COUNT + f"{name} {meets} {window(centre(), 100)}",
        ),
    ]


def point_families(connection: Connection) -> list[Family]:
    centre = anchors(connection, "place")
    return [
        family(Kind.ROWS, "same point", lambda: FETCH + f"place ~= {centre()}"),
        *shape_families("place", "<@", centre),
    ]


def box_families(connection: Connection) -> list[Family]:
    centre = anchors(connection, "center(extent)")
    return [
        family(
            Kind.ROWS, "containing a spot", lambda: FETCH + f"extent @> {window(centre(), 0.001)}"
        ),
        family(Kind.ROWS, "inside a window", lambda: FETCH + f"extent <@ {window(centre(), 3)}"),
        *shape_families("extent", "&&", centre),
    ]


def booking_families(connection: Connection) -> list[Family]:
    room, moment = anchors(connection, "room"), anchors(connection, "lower(stay)")
    day, month = (
        anchors(connection, f"tstzrange(lower(stay), lower(stay) + interval '{days} days')")
        for days in (1, 30)
    )
    return [
        family(Kind.ROWS, "room and day", lambda: FETCH + f"room = {room()} AND stay && {day()}"),
        family(
            Kind.ROWS, "room and month", lambda: FETCH + f"room = {room()} AND stay && {month()}"
        ),
        family(Kind.ROWS, "room", lambda: FETCH + f"room = {room()}"),
        family(Kind.ROWS, "at a moment", lambda: FETCH + f"stay @> {moment()}::timestamptz"),
        family(Kind.ROWS, "within a day", lambda: FETCH + f"stay <@ {day()}::tstzrange"),
        family(Kind.AGGREGATES, "count in month", lambda: COUNT + f"stay && {month()}"),
    ]


def spatial_peers(name: str) -> list[Contender]:
    return [one_index("GiST", "gist", [name]), one_index("SP-GiST", "spgist", [name])]


WORKLOADS = {
    "readings": scalars("2 columns, in order of time", READINGS),
    "orders": scalars("6 columns, some skewed", ORDERS),
    "trips": scalars("8 correlated columns", TRIPS),
    "survey": scalars("16 narrow columns with NULLs", SURVEY),
    "points": Workload("clustered points", POINTS, spatial_peers("place"), point_families),
    "boxes": Workload("clustered boxes", BOXES, spatial_peers("extent"), box_families),
    "bookings": Workload(
        "a room and a range of time",
        BOOKINGS,
        [
            one_index("GiST", "gist", ["room", "stay"]),
            Contender("B-tree and GiST", ["btree (room)", "gist (stay)"]),
        ],
        booking_families,
    ),
}
