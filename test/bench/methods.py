"""The three tree methods against each other, on every table."""

from statistics import geometric_mean

from bench.workloads import WORKLOADS
from race.contest import Referee, indexed, one_index
from race.report import digits, print_table, progress, ratio
from race.server import Connection

RIVALS = ("mlgf", "buddy")
# The methods take turns, so that a slow spell of the machine does not fall on one of them.
ROUNDS = 2


def compare(connection: Connection, name: str, rows: int) -> list[str]:
    workload = WORKLOADS[name]
    workload.table.create(connection, rows)
    families = workload.families(connection)
    referee = Referee(connection)
    sizes: dict[str, int] = {}
    rounds: dict[str, list[list[float]]] = {method: [] for method in ("omega", *RIVALS)}
    for method in [*rounds] * ROUNDS:
        with indexed(connection, one_index(method, method, list(workload.table.columns))) as build:
            sizes[method] = build.size
            rounds[method].append(referee.time_families(method, families))
    times = {method: geometric_mean(map(min, zip(*each))) for method, each in rounds.items()}
    return [
        name,
        *(ratio(times["omega"] / times[method]) for method in RIVALS),
        *(digits(size / rows) for size in sizes.values()),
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
