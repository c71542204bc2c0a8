"""Whether any query gets slower when an omega index is added to a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from bench import stock
from bench.slowdown import Result, Side, compare
from race.contest import Referee, omega
from race.queries import COUNT, FETCH, Sample, total
from race.report import duration, print_table, progress, ratio
from race.server import Connection, column
from race.tables import ORDERS, Table

TARGET = 1.3
PAGE_COSTS = (4, 1.1)
UPDATED_PERCENT = 5
WORST_SHOWN = 15

# The other side of the joins: tables of keys, each with this share of t's rows.
JOINED = {"few": 0.00005, "several": 0.005, "many": 0.2}

SIDES = Side("before", ["DROP INDEX omega"]), Side("after")

Queries = Mapping[str, str]


class BareTable(Table):
    """Has no columns but those named."""

    def select(self, first: int, last: int) -> str:
        return f"SELECT {', '.join(self.columns)} FROM ({super().select(first, last)}) bare"


@dataclass(frozen=True)
class Subject:
    table: Table
    size: float  # as a multiple of the benchmark's rows
    indexed: Sequence[str]  # the omega index's columns
    btrees: Sequence[str]  # besides the primary key, which a table with an id has
    key: str  # the column of joins and lists
    number: str  # an integer column with few values, which the updates change
    queries: Callable[[Connection, "Subject"], Queries]


def literals(connection: Connection, name: str, count: int) -> list[str]:
    query = f"SELECT quote_literal({name}) FROM t ORDER BY hashtid(ctid) LIMIT {count}"
    return column(connection, query)


def any_rows(query: str) -> str:
    """For a query that may return any of the rows that match."""
    return f"SELECT count(q) FROM ({query}) q"


def common_queries(connection: Connection, subject: Subject, ranged: Sequence[str]) -> Queries:
    key, number = subject.key, subject.number
    sample = Sample(connection, ranged)
    keys, (some_id,) = literals(connection, key, 200), literals(connection, "id", 1)
    rare, usual = sample.ranges(2, 0.001), sample.ranges(1, 0.3)
    one_row = Sample(connection, subject.indexed).equal(len(subject.indexed))
    return {
        "primary key": total(f"SELECT * FROM t WHERE id = {some_id}"),
        "count one row": COUNT + one_row,
        "count one key": COUNT + f"{key} = {keys[0]}",
        "count 1%": COUNT + sample.ranges(1, 0.01),
        "count 30%": COUNT + sample.ranges(2, 0.3),
        "count all": "SELECT count(*) FROM t",
        "fetch 0.1%": FETCH + rare,
        "fetch 5%": FETCH + sample.ranges(1, 0.05),
        "fetch 50%": FETCH + sample.ranges(2, 0.5),
        "sum of all": f"SELECT sum({number}) FROM t",
        "min and max": f"SELECT min({ranged[0]}), max({ranged[0]}) FROM t",
        "GROUP BY": total(f"SELECT {number}, count(*) FROM t GROUP BY 1"),
        "GROUP BY of 30%": total(f"SELECT {number}, count(*) FROM t WHERE {usual} GROUP BY 1"),
        "IN 5": FETCH + f"{key} IN ({', '.join(keys[:5])})",
        "count IN 200": COUNT + f"{key} IN ({', '.join(keys)})",
        "OR": FETCH + f"{key} = {keys[1]} OR {sample.ranges(1, 0.01)}",
        "LIMIT of 30%": any_rows(f"SELECT * FROM t WHERE {usual} LIMIT 10"),
        "LIMIT of 0.1%": any_rows(f"SELECT * FROM t WHERE {rare} LIMIT 10"),
        "ORDER BY id LIMIT": total(f"SELECT * FROM t WHERE {usual} ORDER BY id LIMIT 10"),
        "ORDER BY LIMIT": total(f"SELECT {ranged[0]} FROM t ORDER BY 1 DESC LIMIT 10"),
        "EXISTS": f"SELECT EXISTS (SELECT FROM t WHERE {usual})",
        "semi-join": f"SELECT count(*) FROM several WHERE EXISTS (SELECT FROM t WHERE {key} = k)",
        **{
            f"join to {100 * share:g}%": f"SELECT count(*), sum(id) FROM {name} JOIN t ON {key} = k"
            for name, share in JOINED.items()
        },
    }


def order_queries(connection: Connection, subject: Subject) -> Queries:
    return {
        **common_queries(connection, subject, ("placed", "price")),
        "count one store": COUNT + "store = 'store 120'",
        "sum of quotients": "SELECT sum(price / quantity) FROM t",
        "count by a quotient": COUNT + "price / quantity > 10",
    }


def string_queries(connection: Connection, subject: Subject) -> Queries:
    (url,) = literals(connection, "url", 1)
    return {
        **common_queries(connection, subject, ("c", "b")),
        "count 9-byte string and range": COUNT + "s = 'string 07' AND b < 500",
        "count 9-byte string": COUNT + "s = 'string 07'",
        "sum for 9-byte string": "SELECT sum(b) FROM t WHERE s = 'string 07'",
        "fetch long string": FETCH + f"url = {url}",
    }


def wide_queries(connection: Connection, subject: Subject) -> Queries:
    return {
        **common_queries(connection, subject, ("a", "c")),
        "whole rows": total("SELECT * FROM t WHERE b < 10"),
    }


def narrow_queries(connection: Connection, subject: Subject) -> Queries:
    return {
        "sum and max of all": "SELECT sum(a), max(b) FROM t",
        "sum of half": "SELECT sum(a) FROM t WHERE b < 500",
        "min and max": "SELECT min(a), max(a) FROM t",
        "count all": "SELECT count(*) FROM t",
        "count 10%": COUNT + "b < 100",
        "GROUP BY": total("SELECT b, sum(a) FROM t GROUP BY 1"),
        "join": "SELECT count(*), sum(b) FROM several JOIN t ON a = k",
    }


A, B, C = (f"floor(random() * {values})::int" for values in (100_000, 1000, 50_000))
STRINGS = Table(
    {
        "s": "'string ' || lpad(floor(u * 20)::text, 2, '0')",
        "url": "'https://example.com/articles/' || md5(floor(v * 50000)::text)",
        "b": B,
        "c": C,
    }
)
WIDE = Table({"a": A, "b": B, "c": C, "body": "repeat(md5(i::text), 25)"})
NARROW = BareTable({"a": A, "b": B})

SUBJECTS = {
    "orders": Subject(
        ORDERS,
        size=0.5,
        indexed=["id", *ORDERS.columns],
        btrees=list(ORDERS.columns),
        key="customer",
        number="quantity",
        queries=order_queries,
    ),
    "strings": Subject(
        STRINGS,
        size=0.5,
        indexed=list(STRINGS.columns),
        btrees=["s, b", "url", "b", "c"],
        key="url",
        number="b",
        queries=string_queries,
    ),
    "wide": Subject(
        WIDE,
        size=0.125,
        indexed=["a", "b", "c"],
        btrees=["a, c", "b", "c"],
        key="a",
        number="b",
        queries=wide_queries,
    ),
    "narrow": Subject(
        NARROW,
        size=2.5,
        indexed=["a", "b"],
        btrees=["a", "b"],
        key="a",
        number="b",
        queries=narrow_queries,
    ),
}


def load(connection: Connection, subject: Subject, rows: int, btrees: bool) -> None:
    subject.table.create(connection, rows)
    if btrees:
        if not isinstance(subject.table, BareTable):
            connection.execute("ALTER TABLE t ADD PRIMARY KEY (id)")
        for columns in subject.btrees:
            connection.execute(f"CREATE INDEX ON t ({columns})")
    connection.execute(f"CREATE INDEX omega ON t USING {omega(subject.indexed).indexes[0]}")
    for name, share in JOINED.items():
        connection.execute(
            f"CREATE TABLE {name} AS SELECT DISTINCT k FROM (SELECT {subject.key} AS k FROM t"
            f" ORDER BY hashtid(ctid) LIMIT {max(round(share * rows), 1)}) drawn"
        )
        connection.execute(f"VACUUM ANALYZE {name}")


def study(
    connection: Connection, subject: Subject, rows: int, btrees: bool
) -> Iterator[tuple[str, list[Result]]]:
    """The results in each state of the table, at each random_page_cost."""
    load(connection, subject, rows, btrees)
    queries = subject.queries(connection, subject)
    for percent in (0, UPDATED_PERCENT):
        if percent:
            connection.execute(
                f"UPDATE t SET {subject.number} = {subject.number} + 1"
                f" WHERE abs(hashtid(ctid) % 100) < {percent}"
            )
        referee = Referee(connection)
        for cost in PAGE_COSTS:
            connection.execute(f"SET random_page_cost = {cost}")
            setting = f"{f'{percent}% updated' if percent else 'vacuumed'}, page cost {cost}"
            yield setting, [
                compare(referee, label, query, SIDES, stock.scans)
                for label, query in progress(queries.items(), setting)
            ]
    connection.execute(f"DROP TABLE t, {', '.join(JOINED)}")


def summary(results: Sequence[Result]) -> list[str]:
    worst = max(results, key=lambda one: one.slowdown)
    return [
        str(len(results)),
        str(sum(one.plans[0] != one.plans[1] for one in results)),
        str(sum(one.slowdown > TARGET for one in results)),
        ratio(geometric_mean(one.slowdown for one in results)),
        ratio(worst.slowdown),
        worst.query,
    ]


def harmless(connection: Connection, rows: int) -> None:
    cases = {
        f"{name}, {'B-trees' if btrees else 'no index'}, {setting}": results
        for name, subject in progress(SUBJECTS.items(), "tables")
        for btrees in (True, False)
        for setting, results in study(connection, subject, round(rows * subject.size), btrees)
    }
    ranked = sorted(
        ((case, one) for case, results in cases.items() for one in results),
        key=lambda pair: -pair[1].slowdown,
    )
    missed = sum(one.slowdown > TARGET for _, one in ranked)
    print_table(
        "harmless: the queries that an added omega index slows most",
        ["", "query", "before", "after", "after / before", "scans before", "scans after"],
        [
            [case, one.query, duration(one.before), duration(one.after), ratio(one.slowdown)]
            + list(one.plans)
            for case, one in ranked[: max(missed, WORST_SHOWN)]
        ],
    )
    print_table(
        f"harmless: time after / before ({stock.describe(connection)});"
        f" {missed} of {len(ranked)} queries are over the target of {TARGET}",
        ["", "queries", "other scans", f"over {TARGET}", "geometric mean", "worst", "worst query"],
        [[case, *summary(results)] for case, results in cases.items()],
    )
