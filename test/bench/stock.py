"""What the sections on PostgreSQL's stock settings share."""

import re

from race import server
from race.server import Connection, column, row

RESET_TUNING = """
SELECT set_config(name, boot_val, false) FROM pg_settings
WHERE context = 'user' AND source <> 'default' AND category ~ '^(Query Tuning|Resource Usage)'
"""


def connect(database: str | None = None) -> Connection:
    """A connection on which the cluster's tuning is undone, as far as a session can undo it."""
    connection = server.connect(database)
    connection.execute(RESET_TUNING)
    return connection


def describe(connection: Connection) -> str:
    """Names the settings that a session cannot change, and that the figures depend on."""
    names = ("shared_buffers", "autovacuum")
    return ", ".join(f"{name}={row(connection, f'SHOW {name}')[0]}" for name in names)


def scans(connection: Connection, query: str) -> str:
    """The nodes of the query's plan that read the table t or its indexes, each named once."""
    nodes = []
    for line in column(connection, f"EXPLAIN (COSTS OFF) {query}"):
        if match := re.search(r"(Bitmap Index Scan on \w+)|(\w[^>]*Scan.*?) on t\b", line):
            nodes.append(match[1] or match[2])
        elif match := re.search(r"Custom Scan \(.*?\)", line):
            nodes.append(match[0])
    text = ", ".join(dict.fromkeys(node for node in nodes if node != "Bitmap Heap Scan"))
    return text.replace(" Scan", "").replace("Bitmap Index", "Bitmap").replace(" using ", " on ")


def outline(connection: Connection, query: str) -> str:
    """The query's plan without its costs, and with long lines cut short."""
    return "\n".join(line[:160] for line in column(connection, f"EXPLAIN (COSTS OFF) {query}"))
