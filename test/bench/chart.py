"""Draws the outcomes of the workloads."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bench.peers import Outcome
from race.report import ratio

BLUE, GREY, INK = "#2b6cb0", "#b8c2cc", "#1a202c"


def draw_queries(axes: Any, outcomes: Sequence[Outcome]) -> None:
    for place, outcome in enumerate(outcomes):
        advantages = [one.advantage for one in outcome.queries]
        families = axes.scatter(advantages, [place] * len(advantages), s=28, color=GREY)
        mean = axes.scatter(outcome.score, place, s=60, color=BLUE, marker="D", zorder=3)
        axes.text(outcome.score, place - 0.22, ratio(outcome.score), ha="center", color=BLUE)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.xaxis.set_minor_formatter("")
    axes.set_title("Query speed", loc="left", weight="bold")
    axes.set_xlabel("times faster than the best built-in index for each family")
    labels = ["a family of queries", "geometric mean"]
    axes.legend(
        [families, mean],
        labels,
        frameon=False,
        ncols=2,
        loc="lower right",
        bbox_to_anchor=(1, 0.98),
        handletextpad=0,
    )


def draw_sizes(axes: Any, outcomes: Sequence[Outcome]) -> None:
    shares = [outcome.costs[0].ours / outcome.costs[0].peers[0] for outcome in outcomes]
    bars = axes.barh(range(len(outcomes)), shares, height=0.45, color=BLUE)
    labels = [f"{share:.0%} of {one.usual}" for share, one in zip(shares, outcomes)]
    axes.bar_label(bars, labels, padding=4, fontsize=8.5, backgroundcolor="white")
    axes.set_xlim(0, 0.6 + max(0.7, *shares))
    axes.set_xticks([0, 0.5, 1], ["0", "50%", "100%"])
    axes.set_title("Size", loc="left", weight="bold")
    axes.set_xlabel("share of the usual index's size")


def draw(outcomes: Sequence[Outcome], title: str, path: Path) -> None:
    # Text stays text, and the same figures give the same file.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "omega_am"})
    figure = Figure(figsize=(10, 1.6 + 0.5 * len(outcomes)), layout="constrained")
    queries, sizes = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    draw_queries(queries, outcomes)
    draw_sizes(sizes, outcomes)
    for axes in (queries, sizes):
        axes.axvline(1, color=INK, linewidth=0.8, zorder=0)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(left=False)
    queries.set_yticks(range(len(outcomes)), [outcome.name for outcome in outcomes])
    queries.set_ylim(len(outcomes) - 0.5, -0.7)
    figure.suptitle(title)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})
