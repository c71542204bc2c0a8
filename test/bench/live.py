"""Live tables, long arrays and large dictionaries: omega's time over a peer's."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from statistics import fmean

from bench import stock
from bench.turns import least_in_turns
from race.contest import Referee, btree_each, omega
from race.queries import COUNT, Sample
from race.report import duration, print_table, progress
from race.server import Connection, row, run_queries
from race.tables import ORDERS, Table

# Each side has its own copy of the table, in the schema of its name. On a shared heap, the one
# would prune pages for the other.
SIDES = {"omega": omega, "btree": btree_each}

# No index holds id. Unlike a row's address, it is the same in both copies after any updates.
FETCH_ID = "SELECT count(*), sum(id) FROM t WHERE "

COUNTED_SHARE = 0.15
COUNT_QUERIES = 3
COUNT_TARGETS = {0: None, 1: 1 / 8, 5: 1 / 4}  # by the percentage of rows updated
TARGET = 3.0
HARM_TARGET = 1.5
BATCHES = 80  # in which the updates of one row are timed
# The slowest are left out. Whichever batch meets a new WAL file waits as long as dozens take.
STALLED_BATCHES = 2

ACCOUNTS = Table({"account": "i", "balance": "(random() * 100000)::int"})

REPEAT = """
CREATE OR REPLACE PROCEDURE public.repeat_committed(statement text, times int, INOUT seconds float8)
LANGUAGE plpgsql AS $$
DECLARE
    start timestamptz := clock_timestamp();
BEGIN
    FOR n IN 1..times LOOP
        EXECUTE statement;
        COMMIT;
    END LOOP;
    seconds := extract(epoch FROM clock_timestamp() - start);
END $$
"""

DAY = "date '2000-01-01' + i"
MOMENT = "timestamp '2024-01-01' + i * interval '1 minute'"
ZONED_MOMENT = "timestamptz '2024-01-01 00:00+00' + i * interval '1 minute'"
LONG_STRING = "'customer/' || md5(i::text)"
SCALARS = {
    "int2": "(i % 65536 - 32768)::int2",
    "int4": "i",
    "int8": "i * 1000003::int8",
    "float4": "(i / 8.0)::float4",
    "float8": "i / 7::float8",
    "date": DAY,
    "timestamp": MOMENT,
    "timestamptz": ZONED_MOMENT,
    "time": "time '00:00' + i * interval '1 millisecond'",
    "money": "(i / 100.0)::money",
    "oid": "i::oid",
    "bool": "CASE WHEN i % 100 < 2 THEN i % 100 = 0 END",  # rare enough for an index
    "numeric": "round(i / 100.0, 2)",
    "numeric, 20 decimals": "round(i, 20) / 7",
    "interval": "i * interval '1 minute'",
    "inet, IPv4": "inet '10.0.0.0' + i",
    "inet, IPv6": "regexp_replace('2001' || left(md5(i::text), 28), '(.{4})(?!$)', '\\1:', 'g')"
    "::inet",
    "cidr": "(inet '10.0.0.0' + i)::cidr",
    "uuid": "md5(i::text)::uuid",
    "text, short": "to_hex(i)",
    "text, long": LONG_STRING,
    "varchar": f"({LONG_STRING})::varchar",
    "name": f"({LONG_STRING})::name",
    "char(n)": f"({LONG_STRING})::char(48)",
    "bytea, short": "int4send(i)",
    "bytea, long": "decode(md5(i::text), 'hex')",
    "enum": "(i % {labels})::text::label",
}
# For each range type, a bound that grows with i, and a length.
RANGES = {
    "int4": ("i", "3"),
    "int8": ("i * 1000003::int8", "3000000"),
    "num": ("i / 7.0", "0.5"),
    "date": (DAY, "3"),
    "ts": (MOMENT, "interval '3 minutes'"),
    "tstz": (ZONED_MOMENT, "interval '3 minutes'"),
}
# All values have the same code, so every row is rechecked. These have no target, but show whether
# a recheck takes longer with a longer array.
TIED = {
    "uuid, same first half": "lpad(to_hex(i), 32, '0')::uuid",
    "inet, one IPv6 network": "inet '2001:db8::' + i",
}


@dataclass(frozen=True)
class Line:
    case: str
    seconds: Sequence[float]  # of each side
    plans: Sequence[str]
    target: float | None

    @property
    def ratio(self) -> float:
        return self.seconds[0] / self.seconds[1]

    @property
    def missed(self) -> bool:
        return self.target is not None and self.ratio > self.target

    def cells(self) -> list[str]:
        return [
            self.case,
            *map(duration, self.seconds),
            f"{self.ratio:.3f}",
            "" if self.target is None else f"{self.target:.3f}",
            "missed" if self.missed else "",
            *self.plans,
        ]


def enter(connection: Connection, side: str) -> None:
    connection.execute(f"SET search_path = {side}, public")


def each_side(connection: Connection) -> Iterator[str]:
    for side in SIDES:
        enter(connection, side)
        yield side


def load(connection: Connection, side: str, table: Table, rows: int) -> None:
    enter(connection, side)
    table.create(connection, rows)
    for index in SIDES[side](list(table.columns)).indexes:
        connection.execute(f"CREATE INDEX ON t USING {index}")


@contextmanager
def disabled(connection: Connection, kinds: Sequence[str]) -> Iterator[None]:
    for kind in kinds:
        connection.execute(f"SET enable_{kind} = off")
    yield
    for kind in kinds:
        connection.execute(f"SET enable_{kind} = on")


def plans(connection: Connection, queries: Sequence[str]) -> list[str]:
    """A side has one kind of index, so the indexes' names are left out."""

    def kinds(query: str) -> list[str]:
        return re.sub(r" on \w+", "", stock.scans(connection, query)).split(", ")

    return [
        ", ".join(dict.fromkeys(kind for query in queries for kind in kinds(query)))
        for _ in each_side(connection)
    ]


def in_turns(measure: Callable[[str], float]) -> list[float]:
    return [least for (least,) in least_in_turns(lambda side: [measure(side)], list(SIDES))]


def repeated(referee: Referee, case: str, queries: Sequence[str], target: float | None) -> Line:
    def measure(side: str) -> float:
        enter(referee.connection, side)
        return referee.time(side, queries)

    return Line(case, in_turns(measure), plans(referee.connection, queries), target)


def first_of_connection(referee: Referee, case: str, queries: Sequence[str]) -> Line:
    """With nothing cached in the connection, and the library yet to be loaded."""

    def once(side: str, query: str) -> float:
        with stock.connect() as connection:
            enter(connection, side)
            seconds, answers = run_queries(connection, [query])
        referee.check(side, [query], answers)
        return seconds

    seconds = in_turns(lambda side: sum(once(side, query) for query in queries) / len(queries))
    return Line(case, seconds, plans(referee.connection, queries), None)


def counts(connection: Connection, rows: int) -> Iterator[Line]:
    for side in SIDES:
        load(connection, side, ORDERS, rows)
    sample = Sample(connection, ("placed", "customer"))
    cases = {
        label: [COUNT + sample.ranges(width, COUNTED_SHARE) for _ in range(COUNT_QUERIES)]
        for width, label in ((1, "1 column"), (2, "2 columns"))
    }
    updated = 0
    for percent, target in COUNT_TARGETS.items():
        for _ in each_side(connection):
            connection.execute(
                "UPDATE t SET quantity = quantity + 1"
                f" WHERE abs(hashint4(id) % 100) <@ int4range({updated}, {percent})"
            )
        updated = percent
        referee = Referee(connection)
        for label, queries in cases.items():
            case = f"count {COUNTED_SHARE:.0%} of {rows:,} by {label}, {percent}% updated"
            yield repeated(referee, case, queries, target)
            yield first_of_connection(referee, "the same, first query of a connection", queries)


def repeat_committed(connection: Connection, side: str, statement: str, times: int) -> float:
    enter(connection, side)
    return float(row(connection, "CALL repeat_committed(%s, %s, NULL)", statement, times)[0])


def mean_without_stalls(batches: Sequence[float]) -> float:
    return fmean(sorted(batches)[:-STALLED_BATCHES])


def hot_row(connection: Connection, rows: int, early: int) -> Iterator[Line]:
    """The mean time of an update and its commit, around a row's early one and around the one nine
    times as far. Each age has a row of its own, so that they can take turns."""
    late, batch = 9 * early, max(early // 100, 1)
    accounts = {early: rows // 3, late: 2 * rows // 3}
    seconds: dict[tuple[str, int], list[float]] = {
        (side, age): [] for side in SIDES for age in accounts
    }

    def update(age: int) -> str:
        return f"UPDATE t SET balance = balance + 1 WHERE account = {accounts[age]}"

    def repeat(side: str, age: int, times: int) -> float:
        return repeat_committed(connection, side, update(age), times)

    connection.execute(REPEAT)
    for side in SIDES:
        load(connection, side, ACCOUNTS, rows)
    with disabled(connection, ["seqscan"]):
        for side, age in seconds:
            repeat(side, age, max(age - BATCHES * (1 + batch) // 2, 0))
        for side, age in BATCHES * list(seconds):
            repeat(side, age, 1)  # which bears the cost of changing sides
            seconds[side, age].append(repeat(side, age, batch) / batch)
        used = plans(connection, [update(late)])
    referee = Referee(connection)
    answer = "SELECT count(*), sum(balance) FROM t WHERE account IN ({}, {})"
    answers = [answer.format(*accounts.values())]
    for side in each_side(connection):
        referee.check(side, answers, run_queries(connection, answers)[1])

    at_early, at_late = (
        [mean_without_stalls(seconds[side, age]) for side in SIDES] for age in accounts
    )
    first = Line(f"update {early:,} of one row of {rows:,}", at_early, used, None)
    last = Line(f"update {late:,} of a row", at_late, used, TARGET)
    yield from (first, last)
    yield replace(last, case=f"the same, against the ratio at update {early:,}", target=first.ratio)


def deleted_rows(connection: Connection, deleted: int) -> Iterator[Line]:
    # The range ends in a few rows that are left, so that there is an answer to compare.
    query = FETCH_ID + f"account <= {deleted + 10}"
    for label, kinds in (("planner's choice", ()), ("index scan", ("seqscan", "bitmapscan"))):
        # Loaded anew, so that neither plan gains from entries that the other marked as dead.
        for side in SIDES:
            load(connection, side, ACCOUNTS, 3 * deleted)
            connection.execute(f"DELETE FROM t WHERE id <= {deleted}")
        case = f"rescan {deleted:,} deleted rows, {label}"
        with disabled(connection, kinds):
            line = repeated(Referee(connection), case, [query], TARGET)
        yield line


def hot_booking(connection: Connection, rows: int, updates: int) -> Iterator[Line]:
    """The mean time of the last third of the updates, each of which is checked for conflicts."""
    anywhere = f"(random() * {5 * rows})::int"
    changes = {
        "extended": "int4range(lower(stay), upper(stay) + 1)",
        "moved on": "int4range(upper(stay), upper(stay) + 5)",
        "given any bounds": f"int4range({anywhere}, {5 * rows + 1} + {anywhere})",
    }
    connection.execute(REPEAT)
    for label, change in changes.items():
        update = f"UPDATE t SET stay = {change} WHERE room = {rows // 2}"
        for side in each_side(connection):
            connection.execute("DROP TABLE IF EXISTS t")
            connection.execute(
                "CREATE TABLE t AS SELECT i AS room, int4range(10 * i, 10 * i + 5) AS stay"
                f" FROM generate_series(1, {rows}) i"
            )
            method = "omega" if side == "omega" else "gist"
            connection.execute(
                f"ALTER TABLE t ADD EXCLUDE USING {method} (room WITH =, stay WITH &&)"
            )
            connection.execute("VACUUM ANALYZE t")
            repeat_committed(connection, side, update, 2 * updates // 3)
        batch = max(updates // 3 // BATCHES, 1)
        seconds: dict[str, list[float]] = {side: [] for side in SIDES}
        for side in BATCHES * list(SIDES):
            seconds[side].append(repeat_committed(connection, side, update, batch) / batch)
        case = f"a booking of {rows:,}, {label} {updates:,} times, against GiST"
        means = [mean_without_stalls(seconds[side]) for side in SIDES]
        yield Line(case, means, plans(connection, [update]), HARM_TARGET)


def partitions(connection: Connection, rows: int) -> Iterator[Line]:
    """At full scale the dictionaries of 8 partitions fit their cache, and the others do not.
    Those are held to the first one's ratio, since it is a cliff that is looked for."""
    target = None
    query = "SELECT sum(hashtext(url)) FROM (SELECT url FROM t ORDER BY ms LIMIT 1000) page"
    for count, each in ((8, rows // 20), (32, rows // 20), (500, rows // 200)):
        for side in each_side(connection):
            connection.execute("DROP TABLE IF EXISTS t")
            connection.execute(
                "CREATE TABLE t (part int, url text, ms int) PARTITION BY LIST (part)"
            )
            for part in range(count):
                connection.execute(f"CREATE TABLE t{part} PARTITION OF t FOR VALUES IN ({part})")
            connection.execute(
                f"INSERT INTO t SELECT i / {each}, repeat(md5((i / 2)::text), 4), hashint4(i)"
                f" FROM generate_series(0, {count * each - 1}) i"
            )
            index = "omega (ms, url)" if side == "omega" else "btree (ms) INCLUDE (url)"
            connection.execute(f"CREATE INDEX ON t USING {index}")
            connection.execute("VACUUM ANALYZE t")
        case = f"1,000 strings from {count} partitions, against a covering B-tree"
        line = repeated(Referee(connection), case, [query], target)
        target = target or HARM_TARGET * line.ratio
        yield line
    for _ in each_side(connection):
        connection.execute("DROP TABLE t")


def repeated_pattern(connection: Connection, rows: int) -> Iterator[Line]:
    shops = "generate_series(0, 99) shops(shop)"
    matches = "FROM t WHERE t.shop = shops.shop AND sku ILIKE '%SKU-1%'"
    for side in each_side(connection):
        connection.execute("DROP TABLE IF EXISTS t")
        connection.execute(
            "CREATE TABLE t AS SELECT i AS id, abs(hashint4(i) % 100) AS shop,"
            f" 'sku-' || abs(hashint4(-i) % {rows // 20}) AS sku FROM generate_series(1, {rows}) i"
        )
        if side == "omega":
            connection.execute("CREATE INDEX ON t USING omega (shop, sku, id)")
        connection.execute("VACUUM ANALYZE t")
    referee = Referee(connection)
    case = "a pattern in 100 rescans"
    first = f"SELECT count((SELECT id {matches} LIMIT 1)) FROM {shops}"
    yield repeated(referee, f"{case} for any row, against no index", [first], HARM_TARGET)

    for _ in each_side(connection):
        connection.execute("CREATE INDEX ON t (shop, id)")
    latest = (
        f"SELECT sum(id) FROM {shops}, LATERAL (SELECT id {matches} ORDER BY id DESC LIMIT 3) s"
    )
    every = f"SELECT sum((SELECT sum(id) {matches})) FROM {shops}"
    for label, query in (("the latest 3", latest), ("all rows", every)):
        yield repeated(referee, f"{case} for {label}, beside a B-tree", [query], HARM_TARGET)


def latest_of_each(connection: Connection, rows: int) -> Iterator[Line]:
    devices, target = rows // 100, 5.0
    for side in each_side(connection):
        connection.execute("DROP TABLE IF EXISTS t")
        connection.execute(
            f"CREATE TABLE t AS SELECT i % {devices} AS device, to_timestamp(3 * i) AS at,"
            f" abs(hashint4(i) % 1000) AS level, 'site ' || i % {devices} % 12 AS site"
            f" FROM generate_series(1, {rows}) i"
        )
        index = "omega (device, at, level, site)" if side == "omega" else "btree (device, at DESC)"
        connection.execute(f"CREATE INDEX ON t USING {index}")
        connection.execute("VACUUM ANALYZE t")
    first = "ORDER BY device, at DESC LIMIT 1"
    queries = {
        "by recursion": f"WITH RECURSIVE r AS ((SELECT * FROM t {first}) UNION ALL SELECT s.*"
        f" FROM r, LATERAL (SELECT * FROM t WHERE device > r.device {first}) s)"
        " SELECT sum(level) FROM r",
        "from a list": f"SELECT sum(level) FROM generate_series(1, {devices}) d,"
        f" LATERAL (SELECT * FROM t WHERE device = d {first}) s",
    }
    for label, query in queries.items():
        case = f"the latest row of each device, {label}, against a B-tree on both"
        yield repeated(Referee(connection), case, [query], target)


def array_types(labels: int) -> dict[str, str]:
    """For each type, an expression over the row number i."""
    values = {**SCALARS, "enum": SCALARS["enum"].format(labels=labels)}
    for prefix, (bound, length) in RANGES.items():
        near, far = (
            f"{prefix}range({bound} + {start} * {length}, {bound} + {start + 1} * {length})"
            for start in (0, 2)
        )
        values[f"{prefix}range"] = near
        values[f"{prefix}multirange"] = f"{prefix}multirange({near}, {far})"
    return {**values, **TIED}


def draw_wanted(connection: Connection, count: int) -> None:
    """Values of t in no order. They repeat if it has too few."""
    (present,) = row(connection, "SELECT count(value) FROM t")
    connection.execute("DROP TABLE IF EXISTS wanted")
    connection.execute(
        f"CREATE TABLE public.wanted AS SELECT value FROM generate_series(1, {count}) g JOIN"
        " (SELECT value, row_number() OVER (ORDER BY hashint4(id)) - 1 AS n FROM t"
        f" WHERE value IS NOT NULL) s ON n = g % {present}"
    )
    connection.execute("VACUUM ANALYZE wanted")


def arrays(connection: Connection, rows: int, count: int) -> Iterator[Line]:
    labels = 2 * count
    listed = ", ".join(f"'{number}'" for number in range(labels))
    connection.execute(f"CREATE TYPE public.label AS ENUM ({listed})")
    condition = "value = ANY (ARRAY(SELECT value FROM wanted))"
    for name, value in progress(array_types(labels).items(), "types"):
        for side in SIDES:
            load(connection, side, Table({"value": value}), rows)
        draw_wanted(connection, count)
        referee = Referee(connection)
        target = None if name in TIED else TARGET
        for label, query in (("count", COUNT), ("fetch", FETCH_ID)):
            yield repeated(referee, f"{name}: {label}", [query + condition], target)
    connection.execute("DROP TABLE wanted")
    connection.execute("DROP TYPE label")


def report(title: str, lines: Sequence[Line], peer: str = "B-trees") -> None:
    missed = sum(line.missed for line in lines)
    targets = sum(line.target is not None for line in lines)
    print_table(
        f"live: {title}; {missed} of {targets} targets missed",
        ["", "omega", peer, f"omega / {peer}", "at most", "", "omega's plan", "the other plan"],
        [line.cells() for line in lines],
    )


def live(connection: Connection, rows: int) -> None:
    for side in SIDES:
        connection.execute(f"CREATE SCHEMA {side}")
    settings = stock.describe(connection)
    report(
        f"tables changed since VACUUM ({settings})",
        [
            *counts(connection, rows * 5 // 2),
            *hot_row(connection, rows // 2, rows // 400),
            *deleted_rows(connection, rows // 4),
        ],
    )
    report(
        "exclusion constraints, large dictionaries and rescans",
        [
            *hot_booking(connection, rows * 3 // 40, rows * 9 // 400),
            *partitions(connection, rows),
            *repeated_pattern(connection, rows * 3 // 2),
            *latest_of_each(connection, rows * 5 // 4),
        ],
        "peer",
    )
    report(
        f"= ANY of {rows // 20:,} values from a subquery, on {rows // 2:,} rows",
        list(arrays(connection, rows // 2, rows // 20)),
    )
    connection.execute(f"DROP SCHEMA {', '.join(SIDES)} CASCADE")
