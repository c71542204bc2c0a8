"""Races one omega index against a B-tree per column.

The environment gives the options, so that no shell reads a file's name: CSV is a file to use
instead of generated rows, ROWS the number of those, and QUERIES a file of the user's own queries.
docs/demo.md describes the others.
"""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from demo import own_queries, showcase
from demo.loading import load
from demo.options import BadInput, options_from, whole_number
from race import contest, report, server
from race.queries import Kind, scalar_families
from race.report import Comparison, Result
from race.tables import ORDERS


def generate_orders(connection: server.Connection) -> int:
    rows = whole_number(os.environ, "ROWS", 1, 2**31 - 1) or 1_000_000
    print(f"Generating orders ({', '.join(ORDERS.columns)})", flush=True)
    ORDERS.create(connection, rows)
    return rows


def path_in(variable: str) -> Path | None:
    return Path(os.path.expanduser(text)) if (text := os.environ.get(variable)) else None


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
    data, sql = path_in("CSV"), path_in("QUERIES")
    if sql and not data:
        raise BadInput("QUERIES needs the table that they read, as in CSV=data.csv")
    queries = own_queries.read_queries(sql) if sql else []
    with server.connect() as connection:
        server.prepare(connection)
        if not data:
            rows = generate_orders(connection)
            race(connection, list(ORDERS.columns))
            showcase.show(connection, rows)
            return
        indexed, labels = load(connection, data, options_from(os.environ), keeps_all=bool(queries))
        if queries:
            usual_indexes = own_queries.prepare_table(connection, labels, indexed)
            own_queries.race(connection, queries, usual_indexes)
        else:
            race(connection, indexed)


if __name__ == "__main__":
    try:
        main()
    except BadInput as error:
        sys.exit(f"demo: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
