"""A grouping of a whole table, as it outgrows the shared buffers and as workers join in."""

from bench import stock
from bench.turns import least_in_turns
from race.contest import Referee, index_size, omega
from race.queries import total
from race.report import digits, duration, print_table, ratio, size
from race.server import Connection
from race.tables import ORDERS

# Of the benchmark's rows. At scale 1 the larger index is twice the stock shared buffers.
FACTORS = (5, 50)

GROUPS = total("SELECT store, count(*), sum(price), avg(quantity) FROM t GROUP BY store")

ALONE = "max_parallel_workers_per_gather = 0"
WORKERS = ["max_parallel_workers_per_gather = 2", "parallel_leader_participation = off"]
WAYS = {
    "omega": [ALONE],
    "omega, 1 worker": [*WORKERS, "max_parallel_workers = 1"],
    "omega, 2 workers": WORKERS,
    "sequential scan": [ALONE, "omega_am.enable_aggregate_scan = off", "enable_indexscan = off"],
}


def line(connection: Connection, rows: int) -> list[str]:
    ORDERS.create(connection, rows)
    connection.execute(f"CREATE INDEX ON t USING {omega(list(ORDERS.columns)).indexes[0]}")
    referee = Referee(connection)

    def measure(way: str) -> list[float]:
        with connection.transaction():
            for setting in WAYS[way]:
                connection.execute(f"SET LOCAL {setting}")
            return [referee.time(way, [GROUPS])]

    (alone,), (one,), (two,), (sequential,) = least_in_turns(measure, list(WAYS))
    return [
        f"{rows:,}",
        size(index_size(connection)),
        *map(duration, (alone, one, two, sequential)),
        digits(alone / rows * 1e9),
        ratio(one / two),
        ratio(sequential / alone),
    ]


def groups(connection: Connection, rows: int) -> None:
    print_table(
        f"groups: sums for each store over all orders, {stock.describe(connection)}",
        ["rows", "index", *WAYS, "ns a row", "1 / 2 workers", "sequential / omega"],
        [line(connection, factor * rows) for factor in FACTORS],
    )
