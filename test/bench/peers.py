"""One workload: omega against each of PostgreSQL's own indexes, in every cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from bench.turns import least_in_turns
from bench.workloads import WORKLOADS
from race import report
from race.contest import Contender, Referee, indexed
from race.queries import Family
from race.report import Comparison
from race.server import Connection, row, seconds_for
from race.tables import Table

COSTS = (
    ("size", report.size),
    ("build", report.duration),
    ("insert a row", report.duration),
    ("WAL for a row", lambda count: f"{count:,.0f} B"),
)


@dataclass(frozen=True)
class Outcome:
    name: str
    usual: str  # the name of the first peer
    costs: Sequence[Comparison]
    queries: Sequence[Comparison]

    @property
    def score(self) -> float:
        """How many times faster than whichever peer is fastest on each family."""
        return geometric_mean(one.advantage for one in self.queries)


def prepare_inserts(connection: Connection, table: Table, rows: int, count: int) -> None:
    """Generates, in the table "later", what follows the first rows."""
    connection.execute("DROP TABLE IF EXISTS later")
    connection.execute(f"CREATE TABLE later AS {table.select(rows + 1, rows + count)}")


def insert_costs(connection: Connection) -> list[float]:
    """Seconds and bytes of WAL for a row, the heap's share included. The rows do not stay."""
    connection.execute("CHECKPOINT")
    count, start = row(connection, "SELECT count(*), pg_current_wal_insert_lsn()::text FROM later")
    with connection.transaction(force_rollback=True):
        seconds = seconds_for(connection, "INSERT INTO t SELECT * FROM later")
    (wal,) = row(connection, "SELECT pg_current_wal_insert_lsn() - %s::pg_lsn", start)
    return [seconds / count, float(wal) / count]


def measure(referee: Referee, contender: Contender, families: Sequence[Family]) -> list[float]:
    """The figures that COSTS names, and then the time of each family."""
    with indexed(referee.connection, contender) as build:
        times = referee.time_families(contender.name, families)
        inserts = insert_costs(referee.connection)
    referee.connection.execute("VACUUM t")
    return [build.size, build.seconds, *inserts, *times]


def race(connection: Connection, name: str, rows: int) -> Outcome:
    workload = WORKLOADS[name]
    workload.table.create(connection, rows)
    prepare_inserts(connection, workload.table, rows, rows // 10)
    families = workload.families(connection)
    referee = Referee(connection)
    contenders = [workload.ours, *workload.peers]
    figures = least_in_turns(lambda contender: measure(referee, contender, families), contenders)

    labels = [*COSTS, *((one.name, report.duration) for one in families)]
    lines = [
        Comparison(label, ours, peers, show)
        for (label, show), (ours, *peers) in zip(labels, zip(*figures))
    ]
    title = f"{name}: {rows:,} rows, {workload.description}"
    report.print_comparisons(title, [contender.name for contender in contenders], lines)
    return Outcome(name, workload.peers[0].name, lines[: len(COSTS)], lines[len(COSTS) :])


def summarise(outcomes: Sequence[Outcome]) -> None:
    report.print_table(
        "Queries: how many times faster omega is than the best peer of each family."
        " Costs: omega's over the usual index's.",
        ["", "geometric mean", "worst family", "usual index", *(label for label, _ in COSTS)],
        [
            [
                outcome.name,
                report.ratio(outcome.score),
                report.ratio(min(one.advantage for one in outcome.queries)),
                outcome.usual,
                *(report.digits(cost.ours / cost.peers[0]) for cost in outcome.costs),
            ]
            for outcome in outcomes
        ],
    )
