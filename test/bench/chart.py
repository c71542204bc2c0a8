"""Draws every family of queries as a line of its own, with its name and its figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bench.peers import Outcome
from race.queries import Kind
from race.report import Result, advantages, digits
from race.tables import UPDATED_PERCENT

BLUE, ORANGE, GREY, INK = "#2b6cb0", "#c05621", "#e2e8f0", "#1a202c"
INCHES_PER_LINE = 0.165
COLUMNS = ([Kind.ROWS], [Kind.PAGES, Kind.AGGREGATES])

Lines = Sequence[tuple[str, Result]]  # each with its workload's name


def draw_kind(axes: Any, kind: Kind, lines: Lines, limits: tuple[float, float]) -> None:
    places = range(len(lines))
    vacuumed = [one.vacuumed.advantage for _, one in lines]
    live = [one.live.advantage for _, one in lines]
    axes.scatter(vacuumed, places, s=22, color=BLUE, zorder=3)
    axes.scatter(live, places, s=22, color="white", edgecolors=ORANGE, zorder=2)
    for place, *speeds in zip(places, vacuumed, live):
        # The two figures stand on either side of their points.
        for side, (speed, colour) in zip((-1, 1), sorted(zip(speeds, (BLUE, ORANGE)))):
            axes.annotate(
                digits(speed),
                (speed, place),
                (5 * side, 0),
                textcoords="offset points",
                ha="right" if side < 0 else "left",
                va="center_baseline",
                color=colour,
                fontsize=7,
            )
    axes.set_xscale("log")
    axes.set_xlim(*limits)
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.set_yticks(places, [f"{name}: {one.vacuumed.name}" for name, one in lines])
    axes.set_ylim(len(lines) - 0.3, -0.7)
    axes.axvspan(limits[0], 1, color=GREY, zorder=0)
    axes.grid(axis="y", color=GREY, linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(left=False)
    means = ", live ".join(advantages([one for _, one in lines], kind)).replace("x", "×")
    axes.set_title(f"{kind.value.capitalize()}: {means}", loc="left", weight="bold", fontsize=10)


def draw(outcomes: Sequence[Outcome], version: str, path: Path) -> None:
    # Text stays text, and the same figures give the same file.
    matplotlib.rcParams.update(
        {"svg.fonttype": "none", "svg.hashsalt": "omega_am", "font.size": 8, "text.color": INK}
    )
    everything = [(outcome.name, one) for outcome in outcomes for one in outcome.results]
    lines = {kind: [line for line in everything if line[1].kind == kind] for kind in Kind}
    speeds = [state.advantage for _, one in everything for state in (one.vacuumed, one.live)]
    limits = (min(1, *speeds) / 3, max(1, *speeds) * 3)

    tallest = max(sum(len(lines[kind]) for kind in kinds) for kinds in COLUMNS)
    figure = Figure(figsize=(10, 2 + INCHES_PER_LINE * tallest), layout="constrained")
    for column, kinds in zip(figure.subfigures(1, len(COLUMNS)), COLUMNS):
        heights = [len(lines[kind]) for kind in kinds]
        panels = column.subplots(len(kinds), squeeze=False, height_ratios=heights)[:, 0]
        for axes, kind in zip(panels, kinds):
            draw_kind(axes, kind, lines[kind], limits)
    figure.suptitle(
        f"One omega index on {version}: times as fast as the best built-in index for each family\n"
        "● vacuumed     ○ "
        f"live, with {UPDATED_PERCENT}% of the rows updated since VACUUM."
        " In the grey it loses. A heading has the geometric means.",
        fontsize=10,
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})
