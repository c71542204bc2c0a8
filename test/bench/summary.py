"""The workloads' outcomes side by side, and the cases that omega loses."""

from collections.abc import Callable, Mapping, Sequence
from statistics import geometric_mean, median

from bench.page import Figures
from bench.peers import COSTS, Outcome
from race.queries import Kind
from race.report import Comparison, Result, digits, table

# Times vary, so a speed from this to 1 is a tie.
TIE = 0.9

Results = Mapping[str, Sequence[Result]]  # by workload


def verdict(lines: Sequence[Comparison]) -> str:
    """A mean with its losses, in words that can follow "omega is"."""
    mean = digits(geometric_mean(one.advantage for one in lines))
    lost = [f"{one.name} ({digits(one.advantage)})" for one in lines if one.advantage < TIE]
    losses = f"{len(lost)}: {'; '.join(lost)}" if lost else "none"
    return f"{mean} times as fast over {len(lines)} queries, losing {losses}"


def speeds(results: Results) -> str:
    def cells(some: Sequence[Result], average: Callable[[list[float]], float]) -> list[str]:
        kinds = ([(one.vacuumed, one.live) for one in some if one.kind == kind] for kind in Kind)
        return [
            " / ".join(digits(average([one.advantage for one in state])) for state in zip(*pairs))
            for pairs in kinds
        ]

    everything = [one for some in results.values() for one in some]
    return table(
        ["Table", *(kind.value.capitalize() for kind in Kind)],
        [
            *([name, *cells(some, geometric_mean)] for name, some in results.items()),
            ["**All families**", *cells(everything, geometric_mean)],
            ["The median family", *cells(everything, median)],
        ],
    )


def losses(results: Results) -> tuple[str, str]:
    """How many families of all, and a table of them."""
    lines = [
        [f"{name}: {one.live.name}", *map(digits, both)]
        for name, some in results.items()
        for one in some
        if min(both := (one.vacuumed.advantage, one.live.advantage)) < TIE
    ]
    count = f"{len(lines)} of the {sum(map(len, results.values()))}"
    return count, table(["Family", "Vacuumed", "Live"], lines) if lines else ""


def costs(outcomes: Sequence[Outcome]) -> str:
    return table(
        ["Table", "Usual index", *(label[0].upper() + label[1:] for label, _ in COSTS)],
        [
            [one.name, one.peers[0], *(digits(cost.ours / cost.peers[0]) for cost in one.costs)]
            for one in outcomes
        ],
    )


def dearer(outcomes: Sequence[Outcome]) -> str:
    """The costs in which any peer, usual or not, beats omega."""
    cases = [
        f"{cost.name} in `{one.name}` ({digits(cost.ours / theirs)} times, {peer})"
        for one in outcomes
        for cost in one.costs
        for peer, theirs in zip(one.peers, cost.peers)
        if theirs / cost.ours < TIE
    ]
    if not cases:
        return "No peer is clearly cheaper in any of these."
    return f"These cost more than with some peer: {'; '.join(cases)}."


def print_speeds(title: str, results: Results) -> None:
    count, lost = losses(results)
    print(f"\n{title}: how many times as fast omega is, vacuumed / live\n\n{speeds(results)}")
    print(f"\n{title}: omega loses {count} families\n\n{lost}".rstrip())


def summarise(outcomes: Sequence[Outcome]) -> Figures:
    results = {one.name: one.results for one in outcomes}
    print_speeds("Against each family's best peer", results)
    if beside := {one.name: one.column_store for one in outcomes if one.column_store}:
        print_speeds("Against DuckDB", beside)
    print(f"\nCosts: omega's over the usual index's\n\n{costs(outcomes)}\n\n{dearer(outcomes)}")
    count, lost = losses(results)
    return {
        "races_speeds": speeds({f"{one.name}: {one.description}": one.results for one in outcomes}),
        "races_costs": costs(outcomes),
        "races_dearer": dearer(outcomes),
        "races_tie": f"{TIE:g}",
        "races_lost": count,
        "races_losses": lost,
    }
