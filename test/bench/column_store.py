"""Puts a contest's table and queries to DuckDB, which is a yardstick and no peer."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from race.contest import Contest
from race.queries import DIGEST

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


def times(contest: Contest) -> list[float]:
    """For each family; none where DuckDB is not installed."""
    if not (python := python_with_duckdb()):
        print("\nDuckDB is left out. DUCKDB_PYTHON names a Python that has it.")
        return []
    connection = contest.connection
    columns = connection.execute(
        "SELECT attname, atttypid::regtype::text FROM pg_attribute"
        " WHERE attrelid = 'original'::regclass AND attnum > 0 ORDER BY attnum"
    ).fetchall()
    families = [[query.removeprefix(DIGEST) for query in one.queries] for one in contest.families]
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "t.csv"
        with path.open("wb") as file, connection.cursor().copy(
            "COPY original TO STDOUT CSV"
        ) as copy:
            file.writelines(copy)
        job = json.dumps(
            {
                "path": str(path),
                "columns": {name: type_name for name, type_name in columns},
                "families": families,
            }
        )
        reply = json.loads(subprocess.check_output([python, PROGRAM], input=job, text=True))

    # The two hash a row differently, so only the numbers of rows can be compared.
    for one, counts in zip(contest.families, reply["rows"], strict=True):
        for query, count in zip(one.queries, counts, strict=True):
            if not contest.vacuumed.first[query][1].startswith(f"({count},"):
                sys.exit(f"Answers differ: DuckDB gave {count} rows:\n{query}")
    print(f"\nDuckDB {reply['version']}, in memory, on one thread")
    return [float(seconds) for seconds in reply["seconds"]]
