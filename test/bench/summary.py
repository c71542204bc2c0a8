"""The workloads' outcomes side by side, and the cases that omega loses."""

from collections.abc import Mapping, Sequence

from bench.peers import COSTS, Outcome
from race.queries import Kind
from race.report import Result, advantages, digits, print_table, ratio

# Times vary, so a speed from this to 1 is a tie.
TIE = 0.9


def print_speeds(title: str, results: Mapping[str, Sequence[Result]]) -> None:
    lines = dict(results, all=[one for some in results.values() for one in some])
    print_table(
        f"{title}: how many times as fast omega is, in the geometric mean",
        ["", *(f"{kind.value}{state}" for kind in Kind for state in ("", ", live"))],
        [
            [name, *(mean for kind in Kind for mean in advantages(some, kind))]
            for name, some in lines.items()
        ],
    )
    losses = [
        [name, one.live.name, one.kind.value, *map(ratio, speeds)]
        for name, some in results.items()
        for one in some
        if min(speeds := (one.vacuumed.advantage, one.live.advantage)) < TIE
    ]
    heading = f"{title}: omega loses {len(losses)} of {len(lines['all'])} families"
    if losses:
        print_table(heading, ["", "family", "kind", "its speed", "live"], losses)
    else:
        print(f"\n{heading}")


def summarise(outcomes: Sequence[Outcome]) -> None:
    print_speeds("Against each family's best peer", {one.name: one.results for one in outcomes})
    if beside := {one.name: one.column_store for one in outcomes if one.column_store}:
        print_speeds("Against DuckDB", beside)
    print_table(
        "Costs: omega's over the usual index's",
        ["", "usual index", *(label for label, _ in COSTS)],
        [
            [one.name, one.usual, *(digits(cost.ours / cost.peers[0]) for cost in one.costs)]
            for one in outcomes
        ],
    )
