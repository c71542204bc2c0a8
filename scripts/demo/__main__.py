"""Races one omega index against a B-tree per column.

The environment gives the options, so that no shell reads a file's name: CSV is a file to use
instead of generated rows, and ROWS the number of those. docs/demo.md describes the others.
"""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from demo.loading import load
from demo.options import BadInput, options_from, whole_number
from race import contest, report, server
from race.queries import Kind, scalar_families
from race.report import Comparison, Result
from race.tables import ORDERS


def create_table(connection: server.Connection) -> list[str]:
    """Returns the columns to index."""
    if path := os.environ.get("CSV"):
        return load(connection, Path(os.path.expanduser(path)), options_from(os.environ))
    rows = whole_number(os.environ, "ROWS", 1, 2**31 - 1) or 1_000_000
    print(f"Generating orders ({', '.join(ORDERS.columns)})", flush=True)
    ORDERS.create(connection, rows)
    return list(ORDERS.columns)


def summarise(results: Sequence[Result]) -> None:
    def cost_of_updates(kind: Kind) -> str:
        chosen = (one for one in results if one.kind == kind)
        return report.ratio(geometric_mean(one.live.ours / one.vacuumed.ours for one in chosen))

    report.print_table(
        "In the geometric mean",
        ["", "omega's speed over B-trees'", "the same, live", "omega's time, live over vacuumed"],
        [[kind.value, *report.advantages(results, kind), cost_of_updates(kind)] for kind in Kind],
    )
    print(
        "\nThe last column is what a live table costs. Until VACUUM has run, any index must look up"
        "\nin the table the rows on pages that have changed. That weighs most on aggregates, which"
        "\notherwise read no row at all."
    )


def race(connection: server.Connection, columns: list[str]) -> None:
    rows, table_size = server.row(connection, "SELECT count(*), pg_table_size('t') FROM t")
    families = scalar_families(connection, columns)
    contenders = [contest.omega(columns), contest.btree_each(columns)]
    trials = contest.Contest(connection, families)
    (ours, our_times), (peer, peer_times) = map(trials.trial, contenders)

    results = contest.results_of(families, [our_times, peer_times])
    report.print_race(
        f"{rows:,} rows ({report.size(table_size)}), {len(columns)} indexed columns",
        [contender.name for contender in contenders],
        [
            Comparison("size", ours.size, [peer.size], report.size),
            Comparison("build", ours.seconds, [peer.seconds]),
        ],
        results,
    )
    summarise(results)
    print(
        "\nEach query constrains a random choice of columns; its time includes planning. A page is"
        "\nthe first 20 rows by some column, and a percentage is the share of the rows that match."
    )
    print(f"Both gave the same answers to {len(trials.vacuumed.first)} queries, vacuumed and live.")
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
