"""Indexes in the server, with its real pages."""

from collections.abc import Sequence

from papers.memory import Array
from race import server
from race.server import Connection

# A bitmap scan searches the whole index before the first row, so the limit spares only the heap.
PAGES_READ = """
CREATE FUNCTION pages_read(condition text) RETURNS bigint LANGUAGE plpgsql
SET enable_seqscan = off SET enable_indexscan = off SET enable_indexonlyscan = off AS $$
DECLARE
    before bigint := pg_stat_get_xact_blocks_fetched('i'::regclass);
BEGIN
    EXECUTE 'SELECT FROM t WHERE ' || condition || ' LIMIT 1';
    RETURN pg_stat_get_xact_blocks_fetched('i'::regclass) - before;
END $$
"""


def prepare(connection: Connection) -> None:
    server.prepare(connection)
    connection.execute(PAGES_READ)


def grow(connection: Connection, columns: str, index: str, line: str, rows: Array) -> None:
    """Makes the table t with the empty index i, and inserts the rows, each formatted as `line`."""
    connection.execute("DROP TABLE IF EXISTS t")
    connection.execute(f"CREATE UNLOGGED TABLE t ({columns})")
    connection.execute(f"CREATE INDEX i ON t USING {index}")
    with connection.cursor().copy("COPY t FROM STDIN") as copy:
        copy.write((line + "\n") * len(rows) % tuple(rows.ravel().tolist()))


def grow_points(connection: Connection, method: str, points: Array) -> None:
    grow(connection, "x float8, y float8", f"{method} (x, y)", "%.12f\t%.12f", points)


def mean_pages(connection: Connection, conditions: Sequence[str]) -> float:
    """The index pages that a search reads. EXPLAIN (BUFFERS) would add heap pages."""
    query = "SELECT avg(pages_read(c)) FROM unnest(%s::text[]) c"
    return float(server.row(connection, query, list(conditions))[0])


def utilisation(connection: Connection) -> float:
    return float(server.row(connection, "SELECT utilisation FROM omega_am_stats('i')")[0])
