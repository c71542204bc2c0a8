"""Dashboards and pages on a star schema, whose facts hold keys and whose names are elsewhere."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import geometric_mean
from typing import Any

from bench import column_store
from bench.page import Figures
from bench.summary import verdict
from bench.turns import least_in_turns
from race.contest import Referee
from race.queries import total
from race.report import Comparison, print_comparisons, ratio
from race.server import Connection, row
from race.tables import UPDATED_PERCENT, update_some

SIZE = 2.5  # a million facts at scale 1
PLANNINGS = 20

# Each key of the facts is named after its dimension, and has the dimension's number of rows.
DIMENSIONS = {"store": 100, "day": 1460, "product": 5000, "customer": 50_000}
TABLES = """
DROP TABLE IF EXISTS t;
SELECT setseed(0.5);
CREATE TABLE stores AS
SELECT id, 'Store ' || id AS name, 'Region ' || id % 8 AS region, id * 3 AS opened
FROM generate_series(0, {store} - 1) id;
CREATE TABLE days AS
SELECT id, 2021 + id / 365 AS year, 1 + id % 365 / 31 AS month, id % 7 AS weekday
FROM generate_series(0, {day} - 1) id;
CREATE TABLE products AS
SELECT id, 'Product ' || id AS name, 'Brand ' || floor(random() * 200) AS brand,
       'Category ' || floor(random() * 25) AS category, floor(random() * {day})::int AS launched,
       floor(random() * {product})::int AS successor
FROM generate_series(0, {product} - 1) id;
CREATE TABLE customers AS
SELECT id, 'Customer ' || id AS name, 'City ' || floor(300 * random() ^ 2) AS city,
       'Segment ' || floor(random() * 5) AS segment, floor(random() * {store})::int AS home,
       floor(random() * {day})::int AS enrolled, floor(random() * {customer})::int AS referrer
FROM generate_series(0, {customer} - 1) id;
CREATE TABLE t AS
SELECT id, floor(random() * {store})::int AS store,
       ((id - 1)::bigint * {day} / {facts})::int AS day,
       floor({product} * random() ^ 2)::int AS product,
       floor(random() * {customer})::int AS customer,
       1 + floor(9 * random() ^ 3)::int AS units, floor(100 * exp(6 * random()))::int AS cents,
       md5(id::text) AS receipt
FROM generate_series(1, {facts}) id
"""
NAMES = ["t", *(f"{key}s" for key in DIMENSIONS)]
OMEGA, BTREES = "omega", "B-tree on each key"
RIVALS_INDEXES = {OMEGA: ", ".join(f"by_{key}" for key in DIMENSIONS), BTREES: "omega"}


def ask(columns: str, keys: str, rest: str) -> str:
    """Joins the facts to the dimensions with those keys."""
    joins = " ".join(f"JOIN {key}s ON {key}s.id = t.{key}" for key in keys.split())
    return f"SELECT {columns} FROM t {joins} {rest}"


# All answers are integers and strings, which DuckDB prints as PostgreSQL does.
QUERIES = {
    "revenue by region": ask("region, sum(cents)", "store", "GROUP BY 1"),
    "revenue by month": ask("year, month, sum(cents), count(*)", "day", "GROUP BY 1, 2"),
    "a brand's total": ask("count(*), sum(cents)", "product", "WHERE brand = 'Brand 17'"),
    "categories in a month": ask(
        "category, sum(units)", "product day", "WHERE year = 2023 AND month = 6 GROUP BY 1"
    ),
    "a category by region and year": ask(
        "region, year, sum(cents)",
        "store day product",
        "WHERE category = 'Category 3' GROUP BY 1, 2",
    ),
    "a region's best products": ask(
        "products.name, sum(cents)",
        "product store",
        "WHERE region = 'Region 2' GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10",
    ),
    "segments at weekends": ask(
        "segment, count(*)", "customer day", "WHERE weekday >= 5 AND year = 2024 GROUP BY 1"
    ),
    "all four dimensions": ask(
        "month, sum(cents)",
        "store day product customer",
        "WHERE region = 'Region 5' AND year = 2022 AND category = 'Category 9'"
        " AND segment = 'Segment 1' GROUP BY 1",
    ),
    "a city's sales, by IN": (
        "SELECT count(*) FROM t WHERE customer IN (SELECT id FROM customers WHERE city = 'City 4')"
    ),
    "each store with its large sales": (
        "SELECT name, count(t.id) FROM stores LEFT JOIN t ON store = stores.id AND cents > 30000"
        " GROUP BY 1"
    ),
    "page: a category's largest sales": ask(
        "t.id, receipt, name",
        "product",
        "WHERE category = 'Category 12' ORDER BY cents DESC, t.id LIMIT 20",
    ),
    "page: a brand's latest in a region": ask(
        "t.id, receipt, stores.name AS shop, products.name",
        "store product",
        "WHERE brand = 'Brand 40' AND region = 'Region 1' ORDER BY t.day DESC, t.id LIMIT 20",
    ),
}
TWELVE_TABLES = ask(
    "stores.region, d1.year, sum(cents)",
    "store day product customer",
    "JOIN days d1 ON d1.id = stores.opened JOIN days d2 ON d2.id = products.launched"
    " JOIN days d3 ON d3.id = customers.enrolled JOIN stores s ON s.id = customers.home"
    " JOIN products p ON p.id = products.successor JOIN customers c ON c.id = customers.referrer"
    " JOIN days d4 ON d4.id = c.enrolled"
    " WHERE days.year = 2023 AND p.category = 'Category 3' AND s.region = 'Region 1' GROUP BY 1, 2",
)

# Each key joins several tables, so that an index on all keys can be searched for any set of those.
SHARED_KEYS = "SELECT d0.id, sum(cents) FROM t {} GROUP BY 1".format(
    " ".join(
        f"JOIN {key}s d{n} ON d{n}.id = t.{key}"
        for n, key in enumerate([*DIMENSIONS] * 3)
        if n < 11
    )
)
PLANNED = {"a snowflake of twelve tables": TWELVE_TABLES, "twelve tables on four keys": SHARED_KEYS}


def load(connection: Connection, facts: int) -> None:
    connection.execute(TABLES.format(facts=facts, **DIMENSIONS))
    for key in DIMENSIONS:
        connection.execute(
            f"ALTER TABLE {key}s ADD PRIMARY KEY (id);"
            f" ALTER TABLE t ALTER {key} SET NOT NULL, ADD FOREIGN KEY ({key}) REFERENCES {key}s;"
            f" CREATE INDEX by_{key} ON t ({key})"
        )
    connection.execute(
        "ALTER TABLE t ADD PRIMARY KEY (id);"
        f" CREATE INDEX omega ON t USING omega ({', '.join(DIMENSIONS)}, cents) INCLUDE (units)"
    )
    connection.execute(f"VACUUM (ANALYZE, FREEZE) {', '.join(NAMES)}")


@contextmanager
def lacking(connection: Connection, indexes: str | None) -> Iterator[None]:
    with connection.transaction(force_rollback=True):
        if indexes:
            connection.execute(f"DROP INDEX {indexes}")
        yield


def race(connection: Connection) -> list[list[float]]:
    """The time of each query with omega alone, and with the B-trees alone."""
    referee = Referee(connection)

    def measure(name: str) -> list[float]:
        with lacking(connection, RIVALS_INDEXES[name]):
            return [referee.time(name, [total(query)]) for query in QUERIES.values()]

    return least_in_turns(measure, [OMEGA, BTREES])


def report(title: str, rival: str, ours: list[float], theirs: list[float]) -> str:
    lines = [Comparison(name, one, [other]) for name, one, other in zip(QUERIES, ours, theirs)]
    gain = ratio(geometric_mean(one.advantage for one in lines))
    print_comparisons(f"star: {title}; {gain} in the geometric mean", [OMEGA, rival], lines)
    return verdict(lines)


def ask_duckdb(connection: Connection) -> dict[str, Any] | None:
    """Its reply, with the answers checked; None where it is not installed."""
    queries = list(QUERIES.values())
    families = [[f"({query}) q"] for query in queries]
    reply = column_store.run(connection, {name: name for name in NAMES}, families, queries)
    if reply is None:
        return None
    for query, theirs in zip(queries, reply["answers"], strict=True):
        with lacking(connection, RIVALS_INDEXES[OMEGA]):
            answer = sorted([str(value) for value in one] for one in connection.execute(query))
        if answer != sorted(theirs):
            sys.exit(f"Answers differ: omega gave {answer}, DuckDB gave {theirs}:\n{query}")
    return reply


def planning(connection: Connection) -> None:
    def least(query: str) -> float:
        explain = f"EXPLAIN (SUMMARY, FORMAT JSON) {query}"
        plans = [row(connection, explain)[0][0] for _ in range(PLANNINGS)]
        return float(min(plan["Planning Time"] for plan in plans)) / 1000

    def measure(dropped: str | None) -> list[float]:
        with lacking(connection, dropped):
            return [least(query) for query in PLANNED.values()]

    added, before = least_in_turns(measure, [None, "omega"])
    print_comparisons(
        "star: planning, with omega added to the B-trees",
        ["with", "without"],
        [Comparison(name, one, [other]) for name, one, other in zip(PLANNED, added, before)],
    )


def star(connection: Connection, rows: int) -> Figures:
    facts = round(rows * SIZE)
    load(connection, facts)
    ours, theirs = race(connection)
    figures = {"star_rows": f"{facts:,}"}
    figures["star"] = report(f"{facts:,} sales and four dimensions", BTREES, ours, theirs)
    if duckdb := ask_duckdb(connection):
        figures["duckdb_version"] = duckdb["version"]
        figures["duckdb"] = report("beside DuckDB", "DuckDB", ours, duckdb["seconds"])
    planning(connection)

    update_some(connection)
    ours, theirs = race(connection)
    live = f"with {UPDATED_PERCENT}% of the sales updated"
    figures["star_live"] = report(live, BTREES, ours, theirs)
    if duckdb:
        # DuckDB's table is not updated, so that it is at its best both times.
        figures["duckdb_live"] = report(f"{live}, beside DuckDB", "DuckDB", ours, duckdb["seconds"])
    connection.execute(f"DROP TABLE {', '.join(NAMES)}")
    return figures
