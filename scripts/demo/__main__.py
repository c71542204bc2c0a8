"""Races one omega index against a B-tree per column.

The environment gives the options, so that no shell reads a file's name: CSV is a file to use
instead of generated rows, and HEADER (yes or no), DELIMITER and ENCODING override what is detected.
ROWS is the number of rows to generate.
"""

import os
import sys
from pathlib import Path

from demo.loading import load
from demo.reading import BadInput, Options
from race import contest, report, server
from race.queries import scalar_families
from race.report import Comparison
from race.tables import ORDERS


def options_from_environment() -> Options:
    header = os.environ.get("HEADER", "").lower()
    if header not in ("", "yes", "no"):
        raise BadInput("HEADER must be yes or no")
    delimiter = os.environ.get("DELIMITER", "")
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter
    if len(delimiter) > 1 or delimiter == '"':
        raise BadInput('DELIMITER must be "tab", or one character other than a quotation mark')
    return Options(header == "yes" if header else None, delimiter, os.environ.get("ENCODING", ""))


def create_table(connection: server.Connection) -> list[str]:
    """Returns the columns to index."""
    if path := os.environ.get("CSV"):
        return load(connection, Path(os.path.expanduser(path)), options_from_environment())
    rows = os.environ.get("ROWS") or "1000000"
    if not (rows.isdecimal() and 0 < int(rows) < 2**31):
        raise BadInput("ROWS must be a whole number from 1 to 2147483647")
    print(f"Generating orders ({', '.join(ORDERS.columns)})", flush=True)
    ORDERS.create(connection, int(rows))
    return list(ORDERS.columns)


def race(connection: server.Connection, columns: list[str]) -> None:
    families = scalar_families(connection, columns)
    referee = contest.Referee(connection)
    contenders = [contest.omega(columns), contest.btree_each(columns)]
    builds, times = [], []
    for contender in contenders:
        with contest.indexed(connection, contender) as build:
            builds.append(build)
            times.append(referee.time_families(contender.name, families))

    rows, table_size = server.row(connection, "SELECT count(*), pg_table_size('t') FROM t")
    ours, peer = builds
    report.print_comparisons(
        f"{rows:,} rows ({report.size(table_size)}), {len(columns)} indexed columns",
        [contender.name for contender in contenders],
        [
            Comparison("size", ours.size, [peer.size], report.size),
            Comparison("build", ours.seconds, [peer.seconds]),
            *(Comparison(one.name, a, [b]) for one, a, b in zip(families, *times)),
        ],
    )
    print("\nEach query constrains a random choice of columns; its time includes planning.")
    print(f"Both gave the same answers to {len(referee.first)} queries.")
    if table_size < 2**23:
        print("A table this small says little: PostgreSQL may well read it without any index.")


def main() -> None:
    with server.connect() as connection:
        server.prepare(connection)
        race(connection, create_table(connection))


if __name__ == "__main__":
    try:
        main()
    except BadInput as error:
        sys.exit(f"demo: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
