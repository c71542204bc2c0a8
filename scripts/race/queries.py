"""Families of queries for any table of scalar columns, drawn from a sample of its rows."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum

from race.server import Connection, row

# The sum makes the query visit its rows, and tells two sets of rows apart.
FETCH = "SELECT count(*), sum(hashtid(ctid)) FROM t WHERE "
COUNT = "SELECT count(*) FROM t WHERE "

# Begins a query for one row that depends on all of a subquery's rows, but not on their order.
DIGEST = "SELECT count(*), sum(hash_record(q)) FROM "

QUERIES_PER_FAMILY = 12
SAMPLE_ROWS = 20_000
PAGE_ROWS = 20
MOST_GROUPS = 500


class Kind(Enum):
    ROWS = "fetching rows"
    PAGES = "first pages"
    AGGREGATES = "aggregates"


@dataclass(frozen=True)
class Family:
    kind: Kind
    name: str
    queries: Sequence[str]


def family(
    kind: Kind, name: str, draw: Callable[[], str], queries: int = QUERIES_PER_FAMILY
) -> Family:
    return Family(kind, name, [draw() for _ in range(queries)])


def total(query: str) -> str:
    return f"{DIGEST}({query}) q"


@dataclass(frozen=True)
class SampledColumn:
    """Values are SQL literals, quoted by the server; None stands for NULL."""

    name: str
    type: str
    values: Sequence[str | None]
    ranks: Sequence[int]  # of each value in `ascending`
    ascending: Sequence[str]

    @property
    def ordered(self) -> bool:
        """Whether people ask for ranges of it, and sort by it."""
        return self.type != "text"

    def equal(self, anchor: int) -> str:
        value = self.values[anchor]
        return f"{self.name} IS NULL" if value is None else f"{self.name} = {value}"

    def around(self, anchor: int, share: float) -> str:
        """A range that holds the anchor row's value and about this share of the rows."""
        if not self.ordered or self.values[anchor] is None:
            return self.equal(anchor)
        last = len(self.ascending) - 1
        span = int(share * last)
        first = min(max(self.ranks[anchor] - span // 2, 0), last - span)
        low, high = self.ascending[first], self.ascending[first + span]
        return f"{self.name} BETWEEN {low} AND {high}"


def sample_column(connection: Connection, name: str) -> SampledColumn:
    (type_name,) = row(connection, f"SELECT pg_typeof({name})::text FROM sample LIMIT 1")
    rows = connection.execute(
        f"SELECT quote_literal({name}), row_number() OVER (ORDER BY {name}, ctid) - 1"
        " FROM sample ORDER BY ctid"
    ).fetchall()
    values, ranks = zip(*rows)
    ascending = [value for _, value in sorted(zip(ranks, values)) if value is not None]
    return SampledColumn(name, type_name, values, ranks, ascending)


class Sample:
    """Draws conditions around rows of the table, so that every query finds something."""

    def __init__(self, connection: Connection, names: Sequence[str]) -> None:
        (rows,) = row(connection, "SELECT count(*) FROM t")
        connection.execute(
            "CREATE TEMPORARY TABLE sample AS SELECT * FROM t"
            f" TABLESAMPLE BERNOULLI ({min(100, 100 * SAMPLE_ROWS / rows)}) REPEATABLE (1)"
        )
        self.columns = [sample_column(connection, name) for name in names]
        connection.execute("DROP TABLE sample")
        self.random = random.Random(1)

    def anchor(self) -> int:
        return self.random.randrange(len(self.columns[0].values))

    def equal(self, width: int) -> str:
        anchor = self.anchor()
        return " AND ".join(one.equal(anchor) for one in self.random.sample(self.columns, width))

    def ranges(self, width: int, share: float) -> str:
        """The conditions keep this share of the rows if the columns are independent."""
        anchor = self.anchor()
        chosen = self.random.sample(self.columns, width)
        return " AND ".join(one.around(anchor, share ** (1 / width)) for one in chosen)

    def list_and_range(self) -> str:
        listed, ranged = self.random.sample(self.columns, 2)
        anchors = [self.anchor() for _ in range(3)]
        values = ", ".join(listed.values[anchor] or "NULL" for anchor in anchors)
        return f"{listed.name} IN ({values}) AND {ranged.around(anchors[0], 0.02)}"

    def page(self, width: int, share: float) -> str:
        """Rows that tie may come in any order, so the answer has only their sorted values."""
        name = self.random.choice([one for one in self.columns if one.ordered] or self.columns).name
        return (
            f"SELECT count(ctid), sum(hash_record(ROW({name}))) FROM (SELECT ctid, {name} FROM t"
            f" WHERE {self.ranges(width, share)}"
            f" ORDER BY {name} {self.random.choice(['ASC', 'DESC'])} LIMIT {PAGE_ROWS}) page"
        )

    def groups(self, share: float) -> str:
        """By a column with few values, if there is one. Sums of floats would vary with the plan."""
        keys = [one.name for one in self.columns if len(set(one.values)) <= MOST_GROUPS]
        exact = ("smallint", "integer", "bigint", "numeric")
        terms = [f"sum({one.name})" for one in self.columns if one.type in exact]
        term = self.random.choice(terms or [f"count({self.columns[0].name})"])
        key = self.random.choice(keys or ["true::int"])
        condition = self.ranges(1, share)
        return total(f"SELECT {key}, count(*), {term} FROM t WHERE {condition} GROUP BY 1")


def scalar_families(connection: Connection, names: Sequence[str]) -> list[Family]:
    """Each query constrains another random choice of the named columns."""
    sample = Sample(connection, names)
    count = len(names)
    two = min(2, count)

    def of(width: int) -> str:
        return f"{width} of {count}"

    families = [
        family(Kind.ROWS, f"{of(width)} equal", lambda: FETCH + sample.equal(width))
        for width in sorted({1, two, count})
    ]
    families += [
        family(Kind.ROWS, f"{of(width)} in ranges", lambda: FETCH + sample.ranges(width, 0.001))
        for width in sorted({two, min(4, count)})
    ]
    if count > 1:
        families += [
            family(Kind.ROWS, "IN list and range", lambda: FETCH + sample.list_and_range())
        ]
    families += [
        family(Kind.PAGES, f"page of {share:.0%}", lambda: sample.page(two, share))
        for share in (0.01, 0.2)
    ]
    aggregates: dict[str, Callable[[], str]] = {
        f"count, {of(1)} equal": lambda: COUNT + sample.equal(1),
        f"count, {of(two)} in ranges": lambda: COUNT + sample.ranges(two, 0.05),
        "groups of 20%": lambda: sample.groups(0.2),
    }
    return families + [family(Kind.AGGREGATES, *one) for one in aggregates.items()]
