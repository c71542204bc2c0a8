"""How omega behaves as it grows: by inserts, from several connections, and with more rows."""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import geometric_mean

from bench.peers import insert_costs, prepare_inserts
from bench.turns import least_in_turns
from bench.workloads import WORKLOADS
from race.contest import Contender, Referee, index_size, indexed
from race.report import digits, duration, print_table, ratio, size
from race.server import Connection, connect
from race.tables import settle


def grown_and_built(connection: Connection, name: str, rows: int) -> list[str]:
    workload = WORKLOADS[name]
    workload.table.create(connection, 0)
    referee = Referee(connection)
    with indexed(connection, workload.ours):
        connection.execute(f"INSERT INTO t {workload.table.select(1, rows)}")
        settle(connection)
        families = workload.families(connection)
        grown_size = index_size(connection)
        grown = referee.time_families("grown", families)
    with indexed(connection, workload.ours) as build:
        built = referee.time_families("built", families)
    speeds = [one / other for one, other in zip(built, grown)]
    mean, worst = geometric_mean(speeds), min(speeds)
    return [name, size(build.size), size(grown_size), ratio(mean), ratio(worst)]


def grown(connection: Connection, rows: int) -> None:
    print_table(
        f"grown: an index filled by {rows:,} inserts, against one built on the same rows",
        ["", "built", "grown", "query speed, grown / built", "worst family"],
        [grown_and_built(connection, name, rows) for name in ("orders", "trips", "points")],
    )


def insert_time(connection: Connection, contender: Contender, rows: int, writers: int) -> float:
    """Seconds for a row, while the table doubles."""
    table = WORKLOADS["orders"].table
    table.create(connection, rows)
    prepare_inserts(connection, table, rows, rows)

    def write(share: int) -> None:
        with connect() as writer:
            writer.execute(f"INSERT INTO t SELECT * FROM later WHERE id % {writers} = {share}")

    with indexed(connection, contender), ThreadPoolExecutor(writers) as pool:
        start = time.perf_counter()
        list(pool.map(write, range(writers)))
        return (time.perf_counter() - start) / rows


def writers(connection: Connection, rows: int) -> None:
    orders = WORKLOADS["orders"]
    contenders = (orders.ours, orders.peers[0], Contender("no index", []))
    times = least_in_turns(
        lambda contender: [insert_time(connection, contender, rows // 2, n) for n in (1, 2)],
        contenders,
    )
    lines = [
        [contender.name, digits(1 / one), digits(1 / two), ratio(one / two)]
        for contender, (one, two) in zip(contenders, times)
    ]
    print_table(
        f"writers: rows inserted a second, from {rows // 2:,} orders to {rows:,}",
        ["", "1 connection", "2 connections", "2 / 1"],
        lines,
    )


def costs_per_row(connection: Connection, rows: int) -> list[float]:
    orders = WORKLOADS["orders"]
    orders.table.create(connection, rows)
    prepare_inserts(connection, orders.table, rows, rows // 10)
    with indexed(connection, orders.ours) as build:
        return [build.size / rows, build.seconds / rows, insert_costs(connection)[0]]


def scale(connection: Connection, rows: int) -> None:
    small, large = least_in_turns(lambda count: costs_per_row(connection, count), (rows, 10 * rows))
    labels = (("bytes", digits), ("build", duration), ("insert", duration))
    print_table(
        "scale: omega's costs for a row of orders",
        ["", f"{rows:,} rows", f"{10 * rows:,} rows", "growth"],
        [
            [label, show(one), show(ten), ratio(ten / one)]
            for (label, show), one, ten in zip(labels, small, large)
        ],
    )
