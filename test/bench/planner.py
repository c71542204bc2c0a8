"""The planner's own choice against every plan that can be forced, from one row to all."""

from collections.abc import Sequence

from race.contest import Referee, btree_each, omega
from race.queries import FETCH, Sample
from race.report import duration, print_table, progress, ratio
from race.server import Connection, column
from race.tables import ORDERS

SHARES = (1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.3, 1.0)
RANGED_COLUMNS = ("placed", "customer", "price")
QUERIES = 3
OMEGA_INDEX = "all_columns"
# The plans take turns, so that a slow spell of the machine does not fall on one of them.
ROUNDS = 3

# For each plan, the access method whose indexes it may use, and its kind of scan.
FORCED_PLANS = {
    "sequential": ("", "seqscan"),
    "omega index": ("omega", "indexscan"),
    "omega bitmap": ("omega", "bitmapscan"),
    "B-tree index": ("btree", "indexscan"),
    "B-tree bitmap": ("btree", "bitmapscan"),
}


def time_forced(referee: Referee, plan: str, queries: Sequence[str]) -> float:
    method, scan = FORCED_PLANS[plan]
    connection = referee.connection
    with connection.transaction(force_rollback=True):
        for index in column(
            connection,
            "SELECT c.oid::regclass FROM pg_index JOIN pg_class c ON c.oid = indexrelid"
            " JOIN pg_am a ON a.oid = relam"
            f" WHERE indrelid = 't'::regclass AND NOT indisprimary AND amname <> '{method}'",
        ):
            connection.execute(f"DROP INDEX {index}")
        for other in {"seqscan", "indexscan", "bitmapscan"} - {scan}:
            connection.execute(f"SET LOCAL enable_{other} = off")
        return referee.time(plan, queries)


def chosen_plan(connection: Connection, query: str) -> str:
    plan = "\n".join(column(connection, f"EXPLAIN {query}"))
    if "Seq Scan" in plan:
        return "sequential"
    method = "omega" if OMEGA_INDEX in plan else "B-tree"
    return f"{method} {'bitmap' if 'Bitmap' in plan else 'index'}"


def compare(referee: Referee, label: str, queries: Sequence[str]) -> list[str]:
    forced = {plan: time_forced(referee, plan, queries) for plan in FORCED_PLANS}
    best = min(forced, key=lambda plan: forced[plan])
    rounds = [
        (referee.time("the planner's choice", queries), time_forced(referee, best, queries))
        for _ in range(ROUNDS)
    ]
    chosen, least = (min(times) for times in zip(*rounds))
    names = ", ".join(sorted({chosen_plan(referee.connection, query) for query in queries}))
    return [label, names, duration(chosen), best, duration(least), ratio(chosen / least)]


def planner(connection: Connection, rows: int) -> None:
    ORDERS.create(connection, rows)
    names = list(ORDERS.columns)
    connection.execute("ALTER TABLE t ADD PRIMARY KEY (id)")
    connection.execute(f"CREATE INDEX {OMEGA_INDEX} ON t USING {omega(names).indexes[0]}")
    for index in btree_each(names).indexes:
        connection.execute(f"CREATE INDEX ON t USING {index}")

    sample = Sample(connection, RANGED_COLUMNS)
    cases = {
        f"{100 * share:g}% by {width} of {len(names)} columns": [
            FETCH + sample.ranges(width, share) for _ in range(QUERIES)
        ]
        for width in (1, 3)
        for share in SHARES
        if width > 1 or share >= 1e-3  # one value of one column holds more rows than that
    }
    referee = Referee(connection)
    print_table(
        f"planner: {rows:,} orders with a primary key, omega and a B-tree per column",
        [
            "rows wanted",
            "chosen plans",
            "their time",
            "best forced plan",
            "its time",
            "chosen / best",
        ],
        [compare(referee, label, cases[label]) for label in progress(cases, "forcing plans")],
    )
