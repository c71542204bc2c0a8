"""Measures omega against PostgreSQL's own indexes, and compares every answer."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from bench import groups, growth, harmless, joins, live, methods, order, peers, planner, stock
from bench import machine, page, prices, star, summary, tags, traps, turns, workers
from bench.applications import APPLICATIONS
from bench.apps.section import apps
from bench.page import Figures
from bench.workloads import WORKLOADS, add_extension
from race import server
from race.report import progress
from race.server import Connection
from race.tables import UPDATED_PERCENT

# Every study prints what it finds. Those that the page shows also return their figures.
Study = Callable[[Connection, int], Figures | None]

ROWS = 400_000
RACES = {**APPLICATIONS, **WORKLOADS}
STUDIES: dict[str, Study] = {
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
    "facets": tags.facets,
}
# These want a cluster with stock settings, so they run only when named. "make bench" starts one.
STOCK_STUDIES: dict[str, Study] = {
    "apps": apps,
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
# "all" is all that this cluster's settings suit. "tags" includes the work of "facets".
ALL = [name for name in (*RACES, *STUDIES) if name != "facets"]
SECTIONS = ["all", *RACES, *STUDIES, *STOCK_STUDIES]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help=f"1 stands for {ROWS:,} rows")
    parser.add_argument("--chart", type=Path, help="the SVG file for a run of all workloads")
    parser.add_argument("--figures", type=Path, help="a file to add the figures for the page to")
    parser.add_argument("--rounds", type=int, default=turns.ROUNDS, help="of each workload's race")
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(SECTIONS)}")
    arguments = parser.parse_args()
    if not 0.001 <= arguments.scale <= 500:
        parser.error("the scale must be from 0.001 to 500")
    if arguments.rounds < 1:
        parser.error("there must be at least one round")
    for section in arguments.sections:
        if section not in SECTIONS:
            parser.error(f'no section is called "{section}"; there are: {", ".join(SECTIONS)}')
    return arguments


def expand(named: list[str]) -> list[str]:
    whole = [one for name in named or ["all"] for one in (ALL if name == "all" else [name])]
    return list(dict.fromkeys(part for name in whole for part in (name, *PARTS.get(name, []))))


def study(connection: Connection, section: str, rows: int) -> Figures:
    if section in STUDIES:
        return STUDIES[section](connection, rows) or {}
    with stock.connect() as session:
        figures = STOCK_STUDIES[section](session, rows)
        return figures | {"stock_settings": machine.settings(session)} if figures else {}


def main() -> None:
    arguments = parse_arguments()
    rows = round(ROWS * arguments.scale)
    sections = expand(arguments.sections)
    outcomes = []
    with server.connect() as connection:
        server.prepare(connection)
        connection.execute("CREATE EXTENSION IF NOT EXISTS btree_gist")
        figures = {
            "machine": machine.hardware(),
            "server": machine.server_version(connection),
            "extension": machine.extension_version(connection),
            "updated": f"{UPDATED_PERCENT}%",
        }
        if not STOCK_STUDIES.keys() >= set(sections):
            figures["tuned_settings"] = machine.settings(connection)
        print(f"{figures['server']}, on {figures['machine']}")
        for section in progress(sections, "sections"):
            if not (workload := RACES.get(section)):
                figures |= study(connection, section, rows)
            elif workload.extension and not add_extension(connection, workload.extension):
                print(f"\n{section}: left out, since the server has no {workload.extension}")
            else:
                outcomes.append(peers.race(connection, section, workload, rows, arguments.rounds))
            sys.stdout.flush()

    if outcomes:
        figures |= summary.summarise(outcomes)
    if arguments.chart and WORKLOADS.keys() <= {one.name for one in outcomes}:
        # Imported late, so that a run without a chart does without Matplotlib.
        from bench import chart

        chart.draw(outcomes, figures["server"], arguments.chart)
        figures["chart"] = str(arguments.chart.resolve())
        print(f"\nThe chart is in {arguments.chart}.")
    if arguments.figures:
        page.add(arguments.figures, figures)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
