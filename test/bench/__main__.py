"""Measures omega against PostgreSQL's own indexes, and compares every answer."""

import argparse
import os
import sys
from pathlib import Path

from bench import groups, growth, harmless, joins, live, methods, order, peers, planner, stock
from bench import prices, star, summary, tags, traps, workers
from bench.applications import APPLICATIONS
from bench.workloads import WORKLOADS, add_extension
from race import server
from race.report import progress

ROWS = 400_000
RACES = {**APPLICATIONS, **WORKLOADS}
STUDIES = {
    "methods": methods.methods,
    "grown": growth.grown,
    "writers": growth.writers,
    "scale": growth.scale,
    "cached": groups.groups,
    "planner": planner.planner,
    "pages": order.pages,
    "joins": joins.joins,
    "star": star.star,
    "tags": tags.tags,
}
# These want a cluster with stock settings, so they run only when named. "make bench" starts one.
STOCK_STUDIES = {
    "live": live.live,
    "harmless": harmless.harmless,
    "traps": traps.traps,
    "workers": workers.workers,
    "prices": prices.prices,
    "groups": groups.groups,
    "queue": order.queue,
}
# Sections that are also run as a part of another.
PARTS = {"harmless": ["traps", "workers"]}
DEFAULT_SECTIONS = [*RACES, *STUDIES]
SECTIONS = [*DEFAULT_SECTIONS, *STOCK_STUDIES]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help=f"1 stands for {ROWS:,} rows")
    parser.add_argument("--chart", type=Path, help="the SVG file for a run of all workloads")
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(SECTIONS)}")
    arguments = parser.parse_args()
    if not 0.001 <= arguments.scale <= 500:
        parser.error("the scale must be from 0.001 to 500")
    for section in arguments.sections:
        if section not in SECTIONS:
            parser.error(f'no section is called "{section}"; there are: {", ".join(SECTIONS)}')
    return arguments


def main() -> None:
    arguments = parse_arguments()
    rows = round(ROWS * arguments.scale)
    named = arguments.sections or DEFAULT_SECTIONS
    sections = dict.fromkeys(part for name in named for part in (name, *PARTS.get(name, [])))
    outcomes = []
    with server.connect() as connection:
        server.prepare(connection)
        connection.execute("CREATE EXTENSION IF NOT EXISTS btree_gist")
        version = f"PostgreSQL {server.row(connection, 'SHOW server_version')[0].split()[0]}"
        print(f"{version}, {os.cpu_count()} processors")
        for section in progress(sections, "sections"):
            if workload := RACES.get(section):
                if workload.extension and not add_extension(connection, workload.extension):
                    print(f"\n{section}: left out, since the server has no {workload.extension}")
                else:
                    outcomes.append(peers.race(connection, section, workload, rows))
            elif section in STOCK_STUDIES:
                with stock.connect() as session:
                    STOCK_STUDIES[section](session, rows)
            else:
                STUDIES[section](connection, rows)
            sys.stdout.flush()

    if outcomes:
        summary.summarise(outcomes)
    if arguments.chart and WORKLOADS.keys() <= {one.name for one in outcomes}:
        # Imported late, so that a run without a chart does without Matplotlib.
        from bench import chart

        chart.draw(outcomes, version, arguments.chart)
        print(f"\nThe chart is in {arguments.chart}.")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
