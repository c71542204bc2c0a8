"""Races every application, prints each query's times, and sums them up for the page."""

from collections.abc import Sequence
from statistics import geometric_mean, median

from bench.apps.contest import Outcome, Query, race
from bench.apps.databases import APPS, UPDATED_PERCENT
from bench.apps.timing import ALLOWANCE, TIE, Timing
from bench.page import Figures
from race.report import digits, duration, print_table, progress, size, table
from race.server import Connection

SIZE = 1.25  # 500,000 rows at scale 1
SLOW = 0.010  # seconds with the usual indexes
MUCH_FASTER = 5
HELPED = 1.5


def gain(timings: Sequence[Timing]) -> str:
    return digits(geometric_mean(one.gain for one in timings))


def much_faster(timings: Sequence[Timing]) -> str:
    slow = [one for one in timings if one.before >= SLOW]
    count = sum(one.gain >= MUCH_FASTER for one in slow)
    return f"{count / len(slow):.0%} of {len(slow)}" if slow else "none is slow"


def worst_harm(timings: Sequence[Timing]) -> str:
    return digits(max(one.harm for one in timings))


def change(timing: Timing) -> str:
    return f"{duration(timing.before)} → {duration(timing.after)}"


def states(queries: Sequence[Query]) -> list[list[Timing]]:
    return [[one.vacuumed for one in queries], [one.live for one in queries]]


def print_queries(outcome: Outcome, rows: int) -> None:
    print_table(
        f"apps: {outcome.app.name}, {rows:,} rows, without → with the adviser's indexes",
        ["", "shown", "vacuumed", "gain", "live", "gain", "live, first of a connection", "gain"],
        [
            [one.name, "yes" if one.shown else ""]
            + [cell for t in (one.vacuumed, one.live, one.first) for cell in (change(t), gain([t]))]
            for one in outcome.queries
        ],
    )
    print("", *outcome.indexes.advice, sep="\n")


def headline(outcomes: Sequence[Outcome], queries: Sequence[Query]) -> str:
    lines = {f"{one.app.name}: {one.app.description}": one.queries for one in outcomes}
    lines["**All**"] = queries
    lines["Those that the adviser did not see"] = [one for one in queries if not one.shown]
    measures = {
        "Gain": gain,
        f"Slow ones, {MUCH_FASTER} times as fast": much_faster,
        "Worst harm": worst_harm,
    }
    return table(
        ["Application", "Queries", *(cell for name in measures for cell in (name, "Live"))],
        [
            [label, str(len(some))]
            + [measure(state) for measure in measures.values() for state in states(some)]
            for label, some in lines.items()
        ],
    )


def costs(outcomes: Sequence[Outcome]) -> str:
    return table(
        ["Application", "Usual indexes", "Added", "Their build", "The update, without → with"],
        [
            [
                one.app.name,
                size(one.indexes.usual_bytes),
                size(one.indexes.added_bytes),
                duration(one.indexes.build_seconds),
                change(one.update),
            ]
            for one in outcomes
        ],
    )


def losses(queries: Sequence[Query]) -> Figures:
    def listed(chosen: Sequence[Query]) -> str:
        lines = [[f"{q.app}: {q.name}", change(q.vacuumed), change(q.live)] for q in chosen]
        return table(["Query", "Vacuumed", "Live"], lines) if lines else "There are none."

    slower = [one for one in queries if max(one.vacuumed.harm, one.live.harm) > TIE]
    unhelped = [one for one in queries if min(one.vacuumed.gain, one.live.gain) < HELPED]
    still_slow = [
        one
        for one in unhelped
        if one not in slower
        and any(t.before >= SLOW and t.gain < HELPED for t in (one.vacuumed, one.live))
    ]
    return {
        "apps_unhelped": f"{len(unhelped)} of the {len(queries)}",
        "apps_slower": listed(slower),
        "apps_still_slow": listed(still_slow),
    }


def first_queries(queries: Sequence[Query]) -> Figures:
    def line(label: str, timings: Sequence[Timing]) -> list[str]:
        middle = Timing(median(t.before for t in timings), median(t.after for t in timings))
        return [label, change(middle), gain(timings), much_faster(timings), worst_harm(timings)]

    def extra(one: Query) -> float:
        return max(0, one.first.after - one.live.after)

    dearest, worst = max(queries, key=extra), max(queries, key=lambda one: one.first.harm)
    usual = median(max(0, one.first.before - one.live.before) for one in queries)
    return {
        "first_table": table(
            [
                "Live",
                "Median time",
                "Gain",
                f"Slow ones, {MUCH_FASTER} times as fast",
                "Worst harm",
            ],
            [
                line("A connection's first query", [one.first for one in queries]),
                line("The same, repeated", [one.live for one in queries]),
            ],
        ),
        "first_extra": duration(median(map(extra, queries))),
        "first_extra_usual": duration(usual),
        "first_extra_most": f"{duration(extra(dearest))} ({dearest.app}: {dearest.name})",
        "first_worst": f"{change(worst.first)} ({worst.app}: {worst.name})",
    }


def apps(connection: Connection, rows: int) -> Figures:
    rows = round(rows * SIZE)
    outcomes = []
    for app in progress(APPS, "applications"):
        outcomes.append(race(connection, app, rows))
        print_queries(outcomes[-1], rows)
    queries = [query for one in outcomes for query in one.queries]
    vacuumed, live = states(queries)
    figures = {
        "apps_rows": f"{rows:,}",
        "apps_updated": f"{UPDATED_PERCENT}%",
        "apps_slow": f"{SLOW * 1000:g} ms",
        "apps_allowance": f"{ALLOWANCE * 1000:g} ms",
        "apps_much_faster": str(MUCH_FASTER),
        "apps_helped": f"{HELPED:g}",
        "apps_tie": f"{TIE:g}",
        "apps_gain": gain(vacuumed),
        "apps_gain_live": gain(live),
        "apps_table": headline(outcomes, queries),
        "apps_costs": costs(outcomes),
        **losses(queries),
        **first_queries(queries),
    }
    for name in ("apps_table", "first_table", "apps_costs"):
        print(f"\n{figures[name]}")
    return figures
