"""Runs rounds on the cluster of scripts/with-cluster, and reports in the Test Anything Protocol."""

import os
import sys
from collections.abc import Iterable
from contextlib import closing
from itertools import islice

from race import server
from twins import rounds
from twins.coverage import LEAST_CASES, Coverage

DEFAULT_QUERIES = 6000
FAILURES_PER_ROUND = 5


class Verdicts:
    def __init__(self) -> None:
        self.count = 0
        self.failed = False

    def give(self, name: str, faults: list[str]) -> None:
        self.count += 1
        self.failed |= bool(faults)
        print(f"{'not ok' if faults else 'ok'} {self.count} - {name}", flush=True)
        comment(faults)


def comment(lines: Iterable[str]) -> None:
    for line in "\n".join(lines).splitlines():
        print(f"# {line}", flush=True)


def prepare_cluster() -> bool:
    """Tells whether the server has PostGIS."""
    with server.connect() as connection:
        available = server.column(connection, "SELECT name::text FROM pg_available_extensions")
        for statement in rounds.preparation("postgis" in available):
            connection.execute(statement)
    return "postgis" in available


def judge_coverage(coverage: Coverage, verdicts: Verdicts) -> None:
    comment([coverage.table()])
    for name, tally in coverage.tallies():
        if tally.cases < LEAST_CASES:
            verdicts.give(f"{name} # skip too few cases to judge what is served", [])
        else:
            verdicts.give(f"{name}: enough are served", tally.shortfalls())


def main() -> int:
    first_seed = int(os.environ.get("OMEGA_TEST_SEED") or 1)
    queries = int(os.environ.get("OMEGA_QUERIES") or DEFAULT_QUERIES)
    verdicts, coverage = Verdicts(), Coverage()
    with_postgis = prepare_cluster()
    if not with_postgis:
        verdicts.give("PostGIS # skip the server lacks it", [])
    for seed, done in enumerate(range(0, queries, rounds.CASES), first_seed):
        count = min(rounds.CASES, queries - done)
        with closing(rounds.Round(seed, with_postgis)) as current:
            failures = islice(current.failures(count, coverage), FAILURES_PER_ROUND)
            faults = [line for failure in failures for line in failure]
            verdicts.give(f"seed {seed}: the twins agree in {count} cases", faults)
            if current.has_lost_server:
                break
    judge_coverage(coverage, verdicts)
    print(f"1..{verdicts.count}")
    return int(verdicts.failed)


if __name__ == "__main__":
    sys.exit(main())
