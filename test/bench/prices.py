"""Each of the planner's prices beside a measurement of the work that it stands for."""

import math
import re
import sys
from pathlib import Path

from bench import stock
from bench.differences import ALONE, WORKERS, Difference, Probe, seconds_each
from race.report import digits, print_table
from race.server import Connection, row

SOURCE = Path(__file__).parents[2] / "src/pg/plan/cost/prices.cpp"
OPERATORS_PER_ROW = 10  # of a sequential scan
# With fewer rows, the bits of all visible rows would fit the least work_mem.
LEAST_ROWS = 150_000
WORDS = 15_000  # so few that a group or a result for each of them fits work_mem
PAGE_DEPTH = 2000

# The column b has even values only, so an odd one is searched for and never found. Hardly a page of
# "changed" is all-visible. "cramped" is like it, but is read only with little work_mem, since a
# connection keeps the bits of visible rows that it once had room for.
TABLES = """
SELECT setseed(0.5);
CREATE TABLE t AS
SELECT i AS id, floor(random() * 1000000)::int AS a, 2 * floor(random() * 500)::int AS b,
       floor(random() * 50)::int AS c, floor(random() * 5000)::int AS d,
       floor(random() * 500)::int AS e, round(random()::numeric * 500, 2) AS amount,
       'label ' || floor(random() * 200) AS label, 'not in an index' AS remark
FROM generate_series(1, {rows}) i;
CREATE TABLE changed AS TABLE t;
CREATE TABLE cramped AS TABLE t LIMIT {least_rows};
CREATE TABLE words AS
SELECT i % {words} AS n, i % 10 AS digit, 'Word ' || left(md5((i % {words})::text), 12) AS word
FROM generate_series(1, 2 * {words}) i;
CREATE INDEX ON t USING omega (a, b, c, d) INCLUDE (e, amount, label);
CREATE INDEX ON changed USING omega (a, b, c, d);
CREATE INDEX ON cramped USING omega (a, b, c, d);
CREATE INDEX ON words USING omega (word, n, digit)
"""

SERIALIZABLE = "transaction_isolation = serializable"
ROOMY = "work_mem = '64MB'"

# The queries skip all their rows, so that nothing above the scan takes any time.
SKIPPED = "OFFSET 2000000000"
PAGES = r"shared hit=(\d+)"
FETCHES = r"Heap Fetches: (\d+)"

Measurements = dict[tuple[str, str], Difference]  # by the field of Work, and what is measured


def without(*plans: str) -> list[str]:
    return ["jit = off", ALONE, *(f"enable_{name} = off" for name in plans)]


def sequential(query: str) -> Probe:
    return Probe(query, "Seq Scan", without("indexscan", "bitmapscan"))


def bitmap(query: str) -> Probe:
    return Probe(query, "Bitmap Heap Scan", [*without("seqscan", "indexscan"), ROOMY])


def by_index(query: str, plan: str) -> Probe:
    return Probe(query, plan, without("seqscan", "bitmapscan", "sort"))


def count(condition: str, table: str = "t") -> Probe:
    probe = by_index(f"SELECT count(*) FROM {table} WHERE {condition}", "Omega Count")
    return probe.under("omega_am.enable_aggregate_scan = off")


def aggregate(rest: str) -> Probe:
    return by_index(f"SELECT {rest} {SKIPPED}", "Omega Aggregate")


def in_the_index(rows: int) -> Measurements:
    def odd(operator: str, step: int) -> Probe:
        return count(f"b {operator} ('{{{','.join(map(str, range(51, 1000, step)))}}}')")

    def pattern(operator: str) -> Difference:
        tried = count(f"word {operator} '%none%'", "words")
        return Difference(tried, count("word = 'none'", "words"), WORDS)

    def columns(names: str, order: str = "") -> Probe:
        query = f"SELECT {names} FROM t WHERE b < 250 {order} {SKIPPED}"
        return by_index(query, "Index Only Scan").under(ROOMY)

    # So many values meet nearly every leaf, and each leaf meets only one or two.
    none, every = odd("= ANY", 110), odd("<> ALL", 110)
    first = "SELECT remark FROM t WHERE b < {} LIMIT 1"
    return {
        ("pages_filtered", "no entry matches"): Difference(none, count("a = -1"), PAGES),
        ("entries_looked_up", "in 238 values"): Difference(odd("= ANY", 4), none, rows),
        ("entries_matched", "a count"): Difference(every, none, rows),
        ("entries_returned", "to a bitmap"): Difference(
            bitmap(first.format(250)), bitmap(first.format(2)), 0.248 * rows
        ),
        ("entries_ranked", "a quarter of the rows"): Difference(
            columns("a", "ORDER BY a"), columns("a"), rows / 4
        ),
        ("values_tried", "LIKE"): pattern("LIKE"),
        ("values_tried", "ILIKE"): pattern("ILIKE"),
        ("fields_formed", "integers"): Difference(
            columns("a, b, c, d, e"), columns("b"), 4 * rows / 4
        ),
    }


def in_the_heap(rows: int) -> Measurements:
    def ordered(name: str, plan: str, rest: str) -> Probe:
        return by_index(f"SELECT {name} FROM t WHERE b < 250 ORDER BY a {rest}", plan)

    def fetched(rest: str) -> Probe:
        return ordered("remark", "Index Scan", rest)

    some = "SELECT remark FROM t WHERE b < 250"
    every = "SELECT remark FROM t WHERE b >= 0"
    vacuumed, changed = count("b < 250"), count("b < 250", "changed")
    return {
        ("rows_fetched", "in a column's order"): Difference(
            fetched(SKIPPED), ordered("a", "Index Only Scan", SKIPPED), rows / 4
        ),
        ("rows_fetched", "a count beyond work_mem"): Difference(
            count("b < 250", "cramped").under("work_mem = '64kB'"), vacuumed, FETCHES
        ),
        ("rows_fetched", "a SERIALIZABLE count"): Difference(
            changed.under(SERIALIZABLE), changed, FETCHES
        ),
        ("rows_scanned", "of a bitmap, with their pages"): Difference(
            bitmap(f"{every} {SKIPPED}"), bitmap(f"{every} LIMIT 1"), rows
        ),
        ("pages_revisited", "an index scan"): Difference(
            by_index(f"{some} {SKIPPED}", "Index Scan"), bitmap(f"{some} {SKIPPED}"), rows / 4
        ),
        ("bits_tested", "a count"): Difference(count("b >= 0", "changed"), count("b >= 0"), rows),
        ("predicate_locks", "a count"): Difference(
            vacuumed.under(SERIALIZABLE), vacuumed, rows / 4
        ),
        ("rows_discarded", f"the first {PAGE_DEPTH:,}"): Difference(
            fetched(f"OFFSET {PAGE_DEPTH} LIMIT 1"), fetched("LIMIT 1"), PAGE_DEPTH
        ),
    }


def above_both(rows: int) -> Measurements:
    def hashed(key: str) -> Probe:
        query = f"SELECT {key}, sum(digit) FROM words GROUP BY 1 {SKIPPED}"
        return Probe(query, "HashAggregate.*Seq Scan", without("indexscan", "sort"))

    unsorted = "SELECT hashint4(n) FROM words"
    one_sum, small_sum = aggregate("sum(a) FROM t"), aggregate("sum(n) FROM words")
    labels = aggregate("label, sum(a) FROM t WHERE b < 100 GROUP BY 1")
    return {
        ("comparisons", "a sort of integers"): Difference(
            sequential(f"{unsorted} ORDER BY 1 {SKIPPED}"),
            sequential(f"{unsorted} {SKIPPED}"),
            2 * WORDS * math.log2(2 * WORDS),
        ),
        # Each column, operator, key and aggregate counts as an operation.
        ("array_operations", "totals of integers"): Difference(
            aggregate("sum(a), sum(b + c), max(d) FROM t"), one_sum, 6 * rows
        ),
        ("array_operations", "totals of 200 groups"): Difference(
            aggregate("label, sum(a), avg(amount), max(d) FROM t GROUP BY 1"), one_sum, 6 * rows
        ),
        ("values_collected", "for a median"): Difference(
            aggregate("percentile_disc(0.5) WITHIN GROUP (ORDER BY a) FROM t"), one_sum, rows
        ),
        ("evaluations", "a function of an integer"): Difference(
            aggregate("sum(hashint4(n)) FROM words"), small_sum, WORDS
        ),
        ("groups_given", "with Finalize Aggregate"): Difference(
            aggregate("n, sum(digit) FROM words GROUP BY 1"), small_sum, WORDS
        ),
        ("groups_given", "PostgreSQL's own, to compare"): Difference(
            hashed("n"), hashed("digit"), WORDS
        ),
        ("worker_starts", "two, with what Gather charges"): Difference(
            Probe(labels.query, "Launched: 2.*Omega Aggregate", labels.settings).under(*WORKERS),
            labels,
            1,
        ),
    }


def read_prices(source: str) -> dict[str, tuple[float, str]]:
    """For each field of Work, a factor and the setting that it multiplies."""
    lines = re.findall(r"Price\{&Work::(\w+),\s*([\d.]+),\s*&(\w+)\}", source)
    if not lines or len(lines) != source.count("&Work::"):
        sys.exit(f"{SOURCE} has a price that is not a field, a number and a setting")
    return {field: (float(times), setting) for field, times, setting in lines}


def in_operators(connection: Connection, setting: str) -> float:
    query = "SELECT current_setting(%s)::float8 / current_setting('cpu_operator_cost')::float8"
    return float(row(connection, query, setting)[0])


def load(connection: Connection, rows: int) -> None:
    connection.execute("DROP TABLE IF EXISTS t")
    connection.execute(TABLES.format(rows=rows, least_rows=LEAST_ROWS, words=WORDS))
    connection.execute("VACUUM (ANALYZE, FREEZE) t, changed, cramped, words")
    for name in ("changed", "cramped"):
        connection.execute(f"UPDATE {name} SET id = id WHERE id % 50 = 0; ANALYZE {name}")


def prices(connection: Connection, rows: int) -> None:
    rows = max(rows, LEAST_ROWS)
    table = read_prices(SOURCE.read_text())
    measurements = {**in_the_index(rows), **in_the_heap(rows), **above_both(rows)}
    if unpaired := table.keys() ^ {field for field, _ in measurements}:
        sys.exit(f"A price has no measurement, or the reverse: {', '.join(sorted(unpaired))}")
    charged = {
        field: times * in_operators(connection, setting)
        for field, (times, setting) in table.items()
    }
    charged["worker_starts"] += in_operators(connection, "parallel_setup_cost")

    load(connection, rows)
    scan = sequential("SELECT count(*) FROM t WHERE a >= 0")
    yardstick = Difference(scan, Probe(f"{scan.query} LIMIT 0", scan.plan, scan.settings), rows)
    a_row, *times = seconds_each(connection, [yardstick, *measurements.values()])
    connection.execute("DROP TABLE t, changed, cramped, words")

    lines = []
    for (field, what), seconds in zip(measurements, times):
        measured = seconds / a_row * OPERATORS_PER_ROW
        figures = (seconds * 1e9, measured, charged[field])
        quotient = digits(charged[field] / measured) if measured > 0 else "too small to measure"
        lines.append([field, what, *map(digits, figures), quotient])
    print_table(
        f"prices: in operators, of which a sequential scan's row of {digits(a_row * 1e9)} ns is"
        f" {OPERATORS_PER_ROW} ({rows:,} rows, {stock.describe(connection)})",
        ["", "measured by", "ns", "measured", "price", "price / measured"],
        lines,
    )
