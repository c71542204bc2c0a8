"""The three tree methods against each other, on every table."""

from statistics import geometric_mean

from bench.turns import least_in_turns
from bench.workloads import WORKLOADS
from race.contest import Referee, indexed, one_index
from race.report import digits, print_table, progress, ratio
from race.server import Connection

RIVALS = ("mlgf", "buddy")


def compare(connection: Connection, name: str, rows: int) -> list[str]:
    workload = WORKLOADS[name]
    workload.table.create(connection, rows)
    families = workload.families(connection)
    referee = Referee(connection)

    def measure(method: str) -> list[float]:
        with indexed(connection, one_index(method, method, list(workload.table.columns))) as build:
            return [build.size, *referee.time_families(method, families)]

    figures = least_in_turns(measure, ("omega", *RIVALS))
    ours, *rivals = (geometric_mean(times) for _, *times in figures)
    return [
        name,
        *(ratio(ours / rival) for rival in rivals),
        *(digits(size / rows) for size, *_ in figures),
    ]


def methods(connection: Connection, rows: int) -> None:
    print_table(
        f"methods: query speed over omega's, and bytes a row, on {rows:,} rows",
        [
            "",
            *(f"{method}, speed" for method in RIVALS),
            *(f"{method}, bytes" for method in ("omega", *RIVALS)),
        ],
        [compare(connection, name, rows) for name in progress(WORKLOADS, "comparing methods")],
    )
