"""Queries on which an added omega index tempts the planner into a plan that could be far slower:
pages whose rows may come late or never, and work that is easy to leave out of a price."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bench import stock
from bench.slowdown import Result, Side, compare
from race.contest import Referee
from race.queries import total
from race.report import duration, print_table, progress, ratio
from race.server import Connection

TARGET = 1.5
SIZE = 0.5  # the number of books, as a multiple of the benchmark's rows
PUBLISHERS, SHELVES, PAIRS = 400, 40, 1000

# A bookshop. Each publisher's books were added in one spell, so that those of an early one come
# last among the newest. The publishers in Iceland have no books. "stock" has changed since VACUUM.
TABLES = """
SELECT setseed(0.5);
CREATE TABLE publishers AS
SELECT id, 'Publisher ' || id AS name,
       CASE WHEN id >= {publishers} THEN 'Iceland' ELSE 'Country ' || id % 4 END AS country
FROM generate_series(0, {publishers} + 9) id;
CREATE TABLE books AS
SELECT id, ((id - 1)::bigint * {publishers} / {books})::int AS publisher,
       CASE WHEN random() < 0.7 THEN floor(random() * {publishers})::int END AS distributor,
       floor(random() * {shelves})::int AS shelf, floor(random() * 9000)::int AS price,
       timestamp '2020-01-01' + id * interval '7 minutes' AS added,
       'Series ' || floor(random() * {books} / 10) AS series,
       ARRAY['genre ' || floor(random() * 4), 'topic ' || floor(random() * 3000)] AS subjects,
       (ARRAY['paperback', 'hardback', 'audio'])[1 + floor(random() * 3)] || ' edition' AS blurb
FROM generate_series(1, {books}) id;
CREATE TABLE stock AS
SELECT id, hashint4(id) AS batch, shelf, price, 0 AS copies FROM books;
CREATE TABLE addresses AS
SELECT id, 'State ' || floor(random() * 50) AS state, floor(random() * 900)::int AS town
FROM generate_series(1, {books} / 8 + 1) id;
CREATE TABLE customers AS
SELECT id, 1 + floor(random() * ({books} / 8))::int AS address, floor(random() * 6)::int AS children
FROM generate_series(1, {books} / 4 + 1) id;
CREATE TABLE sales AS
SELECT 1 + floor(random() * ({books} / 4))::int AS customer, floor(random() * 1000)::int AS day
FROM generate_series(1, {books});
ALTER TABLE publishers ADD PRIMARY KEY (id);
ALTER TABLE addresses ADD PRIMARY KEY (id);
ALTER TABLE customers ADD PRIMARY KEY (id);
ALTER TABLE books ADD PRIMARY KEY (id), ALTER publisher SET NOT NULL,
    ADD FOREIGN KEY (publisher) REFERENCES publishers;
CREATE INDEX ON books (publisher);
CREATE INDEX ON books USING gin (subjects);
CREATE INDEX books_omega ON books USING omega (shelf, price, added, series);
CREATE INDEX stock_omega ON stock USING omega (batch, shelf, price);
CREATE INDEX addresses_omega ON addresses USING omega (state, town)
"""
NAMES = "publishers, books, stock, addresses, customers, sales"
DROP_OURS = "DROP INDEX books_omega, stock_omega, addresses_omega"


@dataclass(frozen=True)
class Trap:
    name: str
    query: str
    settings: Sequence[str] = ()


def sources() -> Iterator[tuple[str, str]]:
    """What a page may be read from, each with no match and with many."""
    publisher = "JOIN publishers p ON p.id = publisher"
    distributor = "LEFT JOIN publishers p ON p.id = distributor"
    kinds = {
        "beside GIN": ("WHERE subjects @> '{atlases}'", "WHERE subjects @> '{genre 1}'"),
        "beside a B-tree": ("WHERE publisher = -1", "WHERE publisher < 150"),
        "an unserved filter": ("WHERE blurb LIKE '%braille%'", "WHERE blurb LIKE '%audio%'"),
        "an unserved expression": ("WHERE b.id % 7 > 7", "WHERE b.id % 7 > 3"),
        "a filtered table": (
            f"{publisher} WHERE country = 'Iceland'",
            f"{publisher} WHERE country = 'Country 1'",
        ),
        "a left join": (f"{distributor} WHERE b.id % 7 > 7", distributor),
        "a test of a left join": (
            f"{distributor} WHERE coalesce(country, '') = 'Iceland'",
            f"{distributor} WHERE p.id IS NULL",
        ),
        "a foreign key": (f"{publisher} WHERE b.id % 7 > 7", publisher),
    }
    for name, pair in kinds.items():
        for matches, source in zip(("none", "many"), pair):
            yield f"{name}, {matches}", f"books b {source}"


def pages() -> Iterator[Trap]:
    for name, source in sources():
        shown = "b.id, blurb, name" if "JOIN" in source else "b.id, blurb"
        yield Trap(f"page: {name}", f"SELECT {shown} FROM {source} ORDER BY added DESC LIMIT 20")
        yield Trap(f"min: {name}", f"SELECT min(price) FROM {source}")
    yield Trap("max of an early publisher", "SELECT max(added) FROM books WHERE publisher = 3")
    yield Trap(
        "min under a filter on the index's columns",
        "SELECT min(batch) FROM stock WHERE price % 2 = 5",
    )
    yield Trap(
        "first groups of a join under EXISTS",
        "SELECT state, children, count(*) FROM customers c JOIN addresses a ON a.id = address"
        " WHERE EXISTS (SELECT FROM sales WHERE customer = c.id AND day BETWEEN 100 AND 190)"
        " GROUP BY 1, 2 ORDER BY 1, 2 LIMIT 100",
    )


def unseen_work() -> Iterator[Trap]:
    shelves = f"generate_series(0, {SHELVES - 1}) s"
    matches = "FROM books WHERE shelf = s AND series ILIKE '%SERIES 1%'"
    yield Trap(
        "pattern in a rescan: any row", f"SELECT s, (SELECT 1 {matches} LIMIT 1) FROM {shelves}"
    )
    yield Trap(
        "pattern in a rescan: EXISTS",
        f"SELECT s FROM {shelves} WHERE s < 0 OR EXISTS (SELECT {matches})",
    )
    yield Trap(
        "pattern in a rescan: a page",
        f"SELECT s, id FROM {shelves}, LATERAL (SELECT id {matches} ORDER BY id DESC LIMIT 3) page",
    )
    for share in (0.05, 0.85):
        count = f"SELECT count(*) FROM stock WHERE shelf < {round(share * SHELVES)}"
        yield Trap(
            f"count of {share:.0%}: SERIALIZABLE", count, ["transaction_isolation = serializable"]
        )
        yield Trap(f"count of {share:.0%}: beyond work_mem", count, ["work_mem = '64kB'"])
    pairs = ", ".join(f"({i % SHELVES}, {7 * i})" for i in range(PAIRS))
    yield Trap(
        f"NOT IN {PAIRS:,} pairs",
        f"SELECT id FROM books WHERE id <= 100 AND (shelf, price) NOT IN ({pairs})",
    )


def load(connection: Connection, books: int) -> None:
    connection.execute(TABLES.format(books=books, publishers=PUBLISHERS, shelves=SHELVES))
    connection.execute(f"VACUUM (ANALYZE, FREEZE) {NAMES}")
    connection.execute("UPDATE stock SET copies = 1 WHERE batch % 50 = 0")


def spring(referee: Referee, trap: Trap) -> Result:
    settings = [f"SET LOCAL {setting}" for setting in trap.settings]
    sides = Side("before", [*settings, DROP_OURS]), Side("after", settings)
    return compare(referee, trap.name, total(trap.query), sides, stock.outline)


def our_part(plan: str) -> str:
    names = re.findall(r"Omega \w+|\w+_omega", plan)
    return ", ".join(dict.fromkeys(names))


def traps(connection: Connection, rows: int) -> None:
    books = round(rows * SIZE)
    load(connection, books)
    referee = Referee(connection)
    results = [spring(referee, one) for one in progress([*pages(), *unseen_work()], "traps")]
    connection.execute(f"DROP TABLE {NAMES}")

    missed = [one for one in results if one.slowdown > TARGET]
    print_table(
        f"traps: {books:,} books, before and after omega indexes are added"
        f" ({stock.describe(connection)}); {len(missed)} of {len(results)} queries are over the"
        f" target of {TARGET}",
        ["", "before", "after", "after / before", "what it uses"],
        [
            [one.query, duration(one.before), duration(one.after), ratio(one.slowdown)]
            + [our_part(one.plans[1])]
            for one in results
        ],
    )
    for one in missed:
        print(f"\n{one.query}, before:\n{one.plans[0]}\n\nand after:\n{one.plans[1]}")
