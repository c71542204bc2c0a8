"""Puts tables and queries to DuckDB, which is a yardstick and no peer."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from race.contest import Contest
from race.queries import DIGEST
from race.server import Connection

PROGRAM = Path(__file__).with_name("in_duckdb.py")


def python_with_duckdb() -> str | None:
    stated = os.environ.get("DUCKDB_PYTHON")
    python = stated or sys.executable
    try:
        subprocess.run([python, "-c", "import duckdb"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        if stated:
            sys.exit(f"DUCKDB_PYTHON={stated} is not a Python that has the module duckdb")
        return None
    return python


def export(connection: Connection, table: str, directory: str) -> dict[str, Any]:
    columns = connection.execute(
        "SELECT attname, atttypid::regtype::text FROM pg_attribute"
        " WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum",
        [table],
    ).fetchall()
    path = Path(directory) / f"{table}.csv"
    with path.open("wb") as file, connection.cursor().copy(f"COPY {table} TO STDOUT CSV") as copy:
        file.writelines(copy)
    return {"path": str(path), "columns": {name: type_name for name, type_name in columns}}


def run(
    connection: Connection,
    tables: Mapping[str, str],
    families: Sequence[Sequence[str]],
    questions: Sequence[str] = (),
) -> dict[str, Any] | None:
    """DuckDB's reply, or None where it is not installed. `tables` maps its names to ours. It times
    the families of subqueries and counts their rows, and gives the questions' rows as strings."""
    if not (python := python_with_duckdb()):
        print("\nDuckDB is left out. DUCKDB_PYTHON names a Python that has it.")
        return None
    with tempfile.TemporaryDirectory() as directory:
        files = {name: export(connection, ours, directory) for name, ours in tables.items()}
        job = json.dumps({"tables": files, "families": families, "questions": questions})
        output = subprocess.check_output([python, PROGRAM], input=job, text=True)
    reply: dict[str, Any] = json.loads(output)
    print(f"\nDuckDB {reply['version']}, in memory, on one thread")
    return reply


def times(contest: Contest) -> list[float]:
    """For each family; none where DuckDB is not installed."""
    families = [[query.removeprefix(DIGEST) for query in one.queries] for one in contest.families]
    if not (reply := run(contest.connection, {"t": "original"}, families)):
        return []

    # The two hash a row differently, so only the numbers of rows can be compared.
    for one, counts in zip(contest.families, reply["rows"], strict=True):
        for query, count in zip(one.queries, counts, strict=True):
            if not contest.vacuumed.first[query][1].startswith(f"({count},"):
                sys.exit(f"Answers differ: DuckDB gave {count} rows:\n{query}")
    return [float(seconds) for seconds in reply["seconds"]]
