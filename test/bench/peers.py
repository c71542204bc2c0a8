"""One workload: omega against each of PostgreSQL's own indexes, in every cost."""

from collections.abc import Sequence
from dataclasses import dataclass

from bench import column_store
from bench.turns import least_in_turns
from bench.workloads import Workload
from race import report
from race.contest import Contender, Contest, results_of
from race.report import Comparison, Result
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
    description: str
    peers: Sequence[str]  # the first is the usual index
    costs: Sequence[Comparison]
    results: Sequence[Result]
    column_store: Sequence[Result]  # with DuckDB as the only peer; empty if it did not run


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


def race(connection: Connection, name: str, workload: Workload, rows: int, rounds: int) -> Outcome:
    rows = round(rows * workload.size)
    workload.table.create(connection, rows)
    prepare_inserts(connection, workload.table, rows, rows // 10)
    families = workload.families(connection)
    contest = Contest(connection, families)
    contenders = [workload.ours, *workload.peers]

    def measure(contender: Contender) -> list[float]:
        build, times = contest.trial(contender)
        return [build.size, build.seconds, *insert_costs(connection), *times]

    figures = least_in_turns(measure, contenders, rounds)
    costs = [
        Comparison(label, ours, peers, show) for (label, show), ours, *peers in zip(COSTS, *figures)
    ]
    times = [one[len(COSTS) :] for one in figures]
    results = results_of(families, times)
    title = f"{name}: {rows:,} rows, {workload.description}"
    report.print_race(title, [contender.name for contender in contenders], costs, results)

    beside: list[Result] = []
    if workload.portable and (theirs := column_store.times(contest)):
        # DuckDB's table is not updated, so that it is at its best both times.
        beside = results_of(families, [times[0], 2 * theirs])
        report.print_race(f"{name}, beside DuckDB", ["omega", "DuckDB"], [], beside)
    names = [peer.name for peer in workload.peers]
    return Outcome(name, f"{rows:,} rows, {workload.description}", names, costs, results, beside)
