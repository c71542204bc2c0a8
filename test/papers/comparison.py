"""What the two parts of the comparison paper share: its methods, measures and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from papers.memory import Array, distinct, testbed
from race.report import print_table

# By the testbed's name for each.
NAMES = {
    "Grid": "two-level grid file",
    "Hb": "hB-tree",
    "Bang": "BANG file",
    "RTree": "R-tree",
    "Plop": "PLOP hashing",
    "Buddy": "buddy",
    "WideBuddy": "buddy, wide directory",
    "Mlgf": "mlgf",
    "Omega": "omega",
}
OURS = ["Buddy", "WideBuddy", "Mlgf", "Omega"]


@dataclass(frozen=True)
class Outcome:
    """Of one method, over all the files."""

    shares: Array  # its pages, in percent of the first method's, by file and by kind of query
    utilisation: float  # in percent
    insert: float  # accesses


def compare(
    methods: Sequence[str], files: Sequence[Array], queries: Array, kinds: int
) -> dict[str, Outcome]:
    """The queries are so many equal groups, one of each kind."""
    files = [distinct(file) for file in files]
    runs = {method: [testbed(method, file, queries) for file in files] for method in methods}
    pages = {method: [run.means("pages", kinds) for run in runs[method]] for method in methods}
    return {
        method: Outcome(
            100.0 * np.divide(pages[method], pages[methods[0]]),
            100 * float(np.mean([run.shape["utilisation"] for run in runs[method]])),
            float(np.mean([run.shape["insert"] for run in runs[method]])),
        )
        for method in methods
    }


def print_beside(
    title: str,
    header: Sequence[str],
    measured: Mapping[str, Sequence[float]],
    published: Mapping[str, Sequence[float]],
) -> None:
    def show(column: int, figure: float) -> str:
        return f"{figure:.2f}" if header[column] == "insert" else f"{figure:.1f}"

    def cell(method: str, column: int) -> str:
        theirs = f" ({show(column, published[method][column])})" if method in published else ""
        return show(column, measured[method][column]) + theirs

    lines = [[NAMES[each], *(cell(each, n) for n in range(len(header)))] for each in measured]
    print_table(f"{title}; the paper's figures in brackets", ["", *header], lines)
