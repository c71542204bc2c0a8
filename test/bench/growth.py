"""How omega behaves as it grows: by inserts, from several connections, and with more rows."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import geometric_mean

from bench.peers import insert_costs, prepare_inserts
from bench.turns import least_in_turns
from bench.workloads import WORKLOADS
from race.contest import Contender, Referee, index_size, indexed
from race.report import digits, duration, print_table, ratio, size
from race.server import Connection, connect, row
from race.tables import settle

VACUUMS = 5
# Autovacuum comes when inserts have added a fifth to a table.
GROWTH_BETWEEN_VACUUMS = 1.2


def leaves(connection: Connection, index: str) -> int:
    return int(row(connection, "SELECT leaf_pages FROM omega_am_stats(%s)", index)[0])


def vacuum(connection: Connection) -> None:
    """Pages that an earlier VACUUM has deleted are free once a transaction has ended."""
    connection.execute("SELECT pg_current_xact_id()")
    connection.execute("VACUUM t")


def grown_and_built(connection: Connection, name: str, rows: int) -> list[str]:
    workload = WORKLOADS[name]
    workload.table.create(connection, 0)
    referee = Referee(connection)
    connection.execute(f"CREATE INDEX grown ON t USING {workload.ours.indexes[0]}")
    connection.execute(f"INSERT INTO t {workload.table.select(1, rows)}")
    size_before, leaves_before = index_size(connection), leaves(connection, "grown")
    for _ in range(VACUUMS - 1):
        vacuum(connection)
    settle(connection)
    file_growth, leaves_after = index_size(connection) / size_before, leaves(connection, "grown")
    families = workload.families(connection)
    connection.execute(f"CREATE INDEX built ON t USING {workload.ours.indexes[0]}")
    least = leaves(connection, "built")

    def time_without(index: str) -> list[float]:
        with connection.transaction(force_rollback=True):
            connection.execute(f"DROP INDEX {index}")
            return referee.time_families(f"all but {index}", families)

    built, grown = least_in_turns(time_without, ["grown", "built"])
    speeds = [one / other for one, other in zip(built, grown)]
    figures = [leaves_before / least, leaves_after / least, file_growth]
    return [name, *map(ratio, [*figures, geometric_mean(speeds), min(speeds)])]


def wal_of_growth(connection: Connection, name: str, rows: int, reorganize: bool) -> float:
    """Bytes, the heap's included, from a tenth of the rows to all."""
    workload = WORKLOADS[name]
    present = rows // 10
    workload.table.create(connection, present)
    prepare_inserts(connection, workload.table, present, rows - present)
    (index,) = workload.ours.indexes
    with indexed(connection, Contender(name, [f"{index} WITH (vacuum_reorganize = {reorganize})"])):
        connection.execute("CHECKPOINT")
        (start,) = row(connection, "SELECT pg_current_wal_insert_lsn()::text")
        while present < rows:
            first, present = present + 1, math.ceil(present * GROWTH_BETWEEN_VACUUMS)
            connection.execute(
                f"INSERT INTO t SELECT * FROM later WHERE id BETWEEN {first} AND {present}"
            )
            vacuum(connection)
        return float(row(connection, "SELECT pg_current_wal_insert_lsn() - %s::pg_lsn", start)[0])


def grown(connection: Connection, rows: int) -> None:
    print_table(
        f"grown: an index after {rows:,} inserts and {VACUUMS} VACUUMs, over a built one",
        [
            "",
            "leaves before",
            "leaves",
            "file, over its size before",
            "query speed",
            "worst family",
        ],
        [grown_and_built(connection, name, rows) for name in WORKLOADS],
    )
    lines = []
    for name in WORKLOADS:
        off, on = (wal_of_growth(connection, name, rows, each) for each in (False, True))
        lines.append([name, size(off), size(on), ratio(on / off)])
    print_table(
        f"grown: WAL of a tenfold growth to {rows:,} rows, with a VACUUM after each fifth",
        ["", "vacuum_reorganize off", "on", "on / off"],
        lines,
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
