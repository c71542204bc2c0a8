"""A spatial join with PostGIS: each of some polygons with the points inside it."""

from bench.turns import least_in_turns
from bench.workloads import PLACE, add_extension
from race.contest import Contender, Referee, indexed, omega, one_index
from race.report import Comparison, print_comparisons, size
from race.server import Connection
from race.tables import Table

POLYGONS = 1000
POINTS_PER_ROW = 2.5  # a million at scale 1

POINTS = Table({"geom": f"({PLACE})::geometry"})
JOIN = "SELECT count(*), sum(id) FROM districts JOIN t ON ST_Intersects(outline, geom)"


def joins(connection: Connection, rows: int) -> None:
    if not add_extension(connection, "postgis"):
        print("\njoins: left out, since the server has no PostGIS")
        return
    points = round(rows * POINTS_PER_ROW)
    POINTS.create(connection, points)
    connection.execute(
        "CREATE TABLE districts AS SELECT ST_Buffer(geom, 0.1 + random()) AS outline"
        f" FROM t ORDER BY remark LIMIT {POLYGONS}"
    )
    connection.execute("ANALYZE districts")
    referee = Referee(connection)

    def measure(contender: Contender) -> list[float]:
        with indexed(connection, contender) as build:
            return [build.size, build.seconds, referee.time(contender.name, [JOIN])]

    ours, gist = least_in_turns(measure, [omega(["geom"]), one_index("GiST", "gist", ["geom"])])
    print_comparisons(
        f"joins: {POLYGONS:,} polygons with {points:,} points, by ST_Intersects",
        ["omega", "GiST"],
        [
            Comparison("size", ours[0], gist[:1], size),
            Comparison("build", ours[1], gist[1:2]),
            Comparison("join", ours[2], gist[2:]),
        ],
    )
