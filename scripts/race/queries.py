"""Families of queries for any table of scalar columns, drawn from a sample of its rows."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from race.server import Connection, row

# The sum makes the query visit its rows, and tells two sets of rows apart.
FETCH = "SELECT count(*), sum(hashtid(ctid)) FROM t WHERE "
COUNT = "SELECT count(*) FROM t WHERE "

QUERIES_PER_FAMILY = 12
SAMPLE_ROWS = 20_000


@dataclass(frozen=True)
class Family:
    name: str
    queries: Sequence[str]


def family(name: str, draw: Callable[[], str]) -> Family:
    return Family(name, [draw() for _ in range(QUERIES_PER_FAMILY)])


@dataclass(frozen=True)
class SampledColumn:
    """Values are SQL literals, quoted by the server; None stands for NULL."""

    name: str
    ordered: bool  # whether the index takes < and > on it
    values: Sequence[str | None]
    ranks: Sequence[int]  # of each value in `ascending`
    ascending: Sequence[str]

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
    (ordered,) = row(connection, f"SELECT pg_typeof({name}) <> 'text'::regtype FROM sample LIMIT 1")
    rows = connection.execute(
        f"SELECT quote_literal({name}), row_number() OVER (ORDER BY {name}, ctid) - 1"
        " FROM sample ORDER BY ctid"
    ).fetchall()
    values, ranks = zip(*rows)
    ascending = [value for _, value in sorted(zip(ranks, values)) if value is not None]
    return SampledColumn(name, ordered, values, ranks, ascending)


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


def scalar_families(connection: Connection, names: Sequence[str]) -> list[Family]:
    """Each query constrains another random choice of the named columns."""
    sample = Sample(connection, names)
    total = len(names)

    def of(width: int) -> str:
        return f"{width} of {total}"

    families = [
        family(f"{of(width)} equal", lambda: FETCH + sample.equal(width))
        for width in sorted({1, min(2, total), total})
    ]
    families += [
        family(f"{of(width)} in ranges", lambda: FETCH + sample.ranges(width, 0.001))
        for width in sorted({min(2, total), min(4, total)})
    ]
    if total > 1:
        families.append(family("IN list and range", lambda: FETCH + sample.list_and_range()))
    width = min(2, total)
    return [
        *families,
        family(f"count, {of(1)} equal", lambda: COUNT + sample.equal(1)),
        family(f"count, {of(width)} in ranges", lambda: COUNT + sample.ranges(width, 0.05)),
    ]
