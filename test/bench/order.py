"""First pages: the planner's choice against each way to sort, and a job queue against a B-tree."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import product

from bench.turns import least_in_turns
from race.contest import Referee, omega
from race.queries import Sample
from race.report import digits, duration, print_table, progress, ratio
from race.server import Connection, column, connect, row
from race.tables import ORDERS

SHARES = (0.0, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.3, 1.0)
QUERIES = 5
LIMITS = (20, 5000)

NO_ORDERED_SCAN = "SET LOCAL omega_am.enable_ordered_scan = off"
NO_SORT = "SET LOCAL enable_sort = off"
PLANS: dict[str, list[str]] = {
    "chosen": [],
    "ordered scan": ["DROP INDEX by_price", NO_SORT],
    "sort": ["DROP INDEX by_price", NO_ORDERED_SCAN],
    "B-tree": [NO_ORDERED_SCAN, NO_SORT],
}


def page(condition: str, limit: int) -> str:
    return (
        "SELECT count(*), sum(id) FROM"
        f" (SELECT id FROM t WHERE {condition} ORDER BY price, id LIMIT {limit}) page"
    )


def plan_name(connection: Connection, query: str) -> str:
    plan = "\n".join(column(connection, f"EXPLAIN {query}"))
    return "ordered scan" if "Order By" in plan else "B-tree" if "by_price" in plan else "sort"


def compare(referee: Referee, label: str, queries: Sequence[str]) -> list[str]:
    def measure(plan: str) -> list[float]:
        with referee.connection.transaction(force_rollback=True):
            for statement in PLANS[plan]:
                referee.connection.execute(statement)
            return [referee.time(plan, queries)]

    chosen, *forced = [figures[0] for figures in least_in_turns(measure, list(PLANS))]
    names = ", ".join(sorted({plan_name(referee.connection, query) for query in queries}))
    return [label, names, *map(duration, [chosen, *forced]), ratio(chosen / min(forced))]


def pages(connection: Connection, rows: int) -> None:
    ORDERS.create(connection, rows)
    connection.execute(f"CREATE INDEX ON t USING {omega(list(ORDERS.columns)).indexes[0]}")
    connection.execute("CREATE INDEX by_price ON t (price)")
    sample = Sample(connection, ("placed", "customer"))

    def condition(share: float) -> str:
        return "customer < 0" if share == 0 else "true" if share == 1 else sample.ranges(2, share)

    cases = {
        f"{limit:,} of {100 * share:g}%": [page(condition(share), limit) for _ in range(QUERIES)]
        for limit in LIMITS
        for share in SHARES
    }
    referee = Referee(connection)
    print_table(
        f"pages: the cheapest of {rows:,} orders, with omega and a B-tree on the price",
        ["rows wanted", "chosen plans", *PLANS, "chosen / best"],
        [compare(referee, label, cases[label]) for label in progress(cases, "forcing plans")],
    )


WORKERS = 4
PERIODS = 5
NAPTIMES = ("1min", "1s")  # the first is the stock one, and longer than a run
QUEUE_INDEXES = {"omega": "omega (state, queue, due)", "B-tree": "btree (state, queue, due)"}

# The timestamps are those of the takings, so that the rate can be worked out afterwards.
WORK = """
CREATE OR REPLACE PROCEDURE work_off() LANGUAGE plpgsql AS $$
DECLARE
    job int;
BEGIN
    LOOP
        UPDATE t SET state = 'done' WHERE ctid = (
            SELECT ctid FROM t WHERE state = 'waiting' AND queue = 1
            ORDER BY due LIMIT 1 FOR UPDATE SKIP LOCKED)
        RETURNING id INTO job;
        IF FOUND THEN
            INSERT INTO takings VALUES (job, clock_timestamp());
        ELSIF NOT EXISTS (SELECT FROM t WHERE state = 'waiting' AND queue = 1) THEN
            RETURN;
        END IF;
        COMMIT;
    END LOOP;
END $$
"""

RATES = f"""
SELECT count(*) / extract(epoch FROM max(at) - min(at))::float8
FROM (SELECT at, ntile({PERIODS}) OVER (ORDER BY at) AS period FROM takings) periods
GROUP BY period ORDER BY period
"""


def work(_: int) -> None:
    with connect() as worker:
        worker.execute("CALL work_off()")


def run_queue(connection: Connection, index: str, jobs: int) -> list[float]:
    """Jobs a second, over the whole run and then in each period."""
    connection.execute("DROP TABLE IF EXISTS t, takings")
    connection.execute("CREATE UNLOGGED TABLE takings (id int, at timestamptz)")
    connection.execute(
        "CREATE TABLE t AS SELECT id, 'waiting' AS state, 1 AS queue,"
        " timestamptz '2024-01-01' + (id + 1000 * random()) * interval '1 s' AS due,"
        f" md5(id::text) AS payload FROM generate_series(1, {jobs}) id"
    )
    connection.execute(f"CREATE INDEX ON t USING {index}")
    connection.execute("VACUUM ANALYZE t")
    start = time.perf_counter()
    with ThreadPoolExecutor(WORKERS) as pool:
        list(pool.map(work, range(WORKERS)))
    seconds = time.perf_counter() - start
    taken = row(connection, "SELECT count(*), count(DISTINCT id) FROM takings")
    if taken != (jobs, jobs):
        raise SystemExit(f"Of {jobs} jobs, {taken[1]} were taken, {taken[0]} times in all.")
    return [jobs / seconds, *column(connection, RATES)]


@contextmanager
def autovacuum(connection: Connection, naptime: str) -> Iterator[None]:
    connection.execute("ALTER SYSTEM SET autovacuum = on")
    connection.execute(f"ALTER SYSTEM SET autovacuum_naptime = '{naptime}'")
    connection.execute("SELECT pg_reload_conf()")
    try:
        yield
    finally:
        connection.execute("ALTER SYSTEM RESET ALL")
        connection.execute("SELECT pg_reload_conf()")


def queue(connection: Connection, rows: int) -> None:
    jobs = rows // 2
    connection.execute(WORK)
    lines = []
    for naptime, name in progress(list(product(NAPTIMES, QUEUE_INDEXES)), "working off queues"):
        with autovacuum(connection, naptime):
            rates = run_queue(connection, QUEUE_INDEXES[name], jobs)
        lines.append([name, naptime, *map(digits, rates)])
    print_table(
        f"queue: jobs a second, as {WORKERS} workers take {jobs:,} once each, with autovacuum on",
        ["", "autovacuum_naptime", "all", *(f"fifth {n + 1}" for n in range(PERIODS))],
        lines,
    )
