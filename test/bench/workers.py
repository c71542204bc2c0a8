"""Whether the planner starts workers for an aggregate just where they make it faster."""

from bench import stock
from bench.differences import ALONE, WORKERS, Probe, checked_plan, seconds_of
from bench.turns import least_in_turns
from race.contest import Referee
from race.queries import total
from race.report import duration, print_table, progress, ratio
from race.server import Connection

TARGET = 1.3
SIZES = (0.25, 2.5, 10)  # as multiples of the benchmark's rows

TABLE = """
DROP TABLE IF EXISTS t;
CREATE TABLE t AS
SELECT hashint4(i) & 15 AS kind, hashint4(i) >> 4 & 1023 AS place, hashint4(-i) & 65535 AS n
FROM generate_series(1, {rows}) i;
CREATE INDEX ON t USING omega (kind, place, n)
"""
QUERIES = {
    "a count": "SELECT count(*) FROM t WHERE n > 1000",
    "DISTINCT": "SELECT DISTINCT kind FROM t",
    "a sum of a tenth": "SELECT sum(n) FROM t WHERE place < 100",
    "totals of 1,024 groups": (
        "SELECT place, count(*), sum(n), min(n), max(n + kind), avg(n) FILTER (WHERE kind < 8)"
        " FROM t GROUP BY 1"
    ),
    "a sum of a function": "SELECT kind, sum(hashint4(place)) FROM t GROUP BY 1",
}


def line(referee: Referee, query: str) -> tuple[list[str], float]:
    """The cells, and the time of the planner's choice over that of the faster way."""
    connection = referee.connection
    ways = [Probe(query, "Scan", settings) for settings in ((), [ALONE], WORKERS)]
    parallel = ["Gather" in checked_plan(connection, way) for way in ways]
    (free,), (alone,), (shared,) = least_in_turns(
        lambda way: [seconds_of(connection, way, referee)], ways
    )
    loss = free / min(alone, shared)
    return [
        duration(alone),
        duration(shared) if parallel[2] else "no such plan",
        "workers" if parallel[0] else "alone",
        duration(free),
        ratio(loss),
    ], loss


def workers(connection: Connection, rows: int) -> None:
    lines, losses = [], []
    for size in progress(SIZES, "sizes"):
        connection.execute(TABLE.format(rows=round(size * rows)))
        connection.execute("VACUUM ANALYZE t")
        referee = Referee(connection)
        for name, query in QUERIES.items():
            cells, loss = line(referee, total(query))
            lines.append([name, f"{round(size * rows):,}", *cells])
            losses.append(loss)
    connection.execute("DROP TABLE t")
    missed = sum(loss > TARGET for loss in losses)
    print_table(
        f"workers: the planner's choice for aggregates ({stock.describe(connection)});"
        f" {missed} of {len(losses)} are over the target of {TARGET}",
        ["", "rows", "alone", "with workers", "chosen", "its time", "chosen / faster"],
        lines,
    )
