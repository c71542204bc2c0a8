"""Generated tables. Every run gets the same rows."""

from collections.abc import Mapping
from dataclasses import dataclass

from race.server import Connection, row

UPDATED_PERCENT = 1


@dataclass(frozen=True)
class Table:
    """Columns are SQL expressions over the row number i, and over u and v, which are uniform in
    [0, 1) and the same throughout a row: columns that share one are correlated."""

    columns: Mapping[str, str]

    def select(self, first: int, last: int) -> str:
        columns = ", ".join(f"{value} AS {name}" for name, value in self.columns.items())
        return (
            f"SELECT i AS id, {columns}, md5(i::text) AS remark FROM"
            f" (SELECT i, random() AS u, random() AS v FROM generate_series({first}, {last}) i) s"
        )

    def create(self, connection: Connection, rows: int) -> None:
        connection.execute("DROP TABLE IF EXISTS t")
        connection.execute("SELECT setseed(0.5)")
        connection.execute(f"CREATE TABLE t AS {self.select(1, rows)}")
        settle(connection)


def settle(connection: Connection) -> None:
    """Leaves the table as autovacuum would: analysed, and with all pages visible."""
    connection.execute("VACUUM (ANALYZE, FREEZE) t")


def update_some(connection: Connection) -> None:
    """Leaves the table as it is between two VACUUMs: rows all over it have new versions."""
    query = "SELECT attname FROM pg_attribute WHERE attrelid = 't'::regclass AND attnum = 1"
    (first,) = row(connection, query)
    connection.execute(
        f"UPDATE t SET {first} = {first} WHERE abs(hashtid(ctid) % 100) < {UPDATED_PERCENT}"
    )
    connection.execute("ANALYZE t")
    connection.execute("SELECT count(ctid) FROM t")  # the first reader prunes the pages


ORDERS = Table(
    {
        "placed": "date '2021-01-01' + (random() * 1460)::int",
        "customer": "(50000 * random() ^ 2)::int",
        "product": "(4000 * u ^ 3)::int",
        "store": "'store ' || (random() * 150)::int",
        "quantity": "(1 - 12 * ln(1 - random()))::smallint",
        "price": "round((2 + 400 * v * v)::numeric, 2)",
    }
)
