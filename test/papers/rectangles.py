"""The comparison paper (Kriegel, Schiwietz, Schneider and Seeger), part II: rectangles."""

from collections.abc import Iterator

import numpy as np

from papers import tables
from papers.claims import Claim
from papers.comparison import OURS, compare, print_beside
from papers.memory import Array, between
from race.report import digits, print_table
from race.server import Connection

ROWS = 100_000
OPERATORS = {"point": "@>", "intersection": "&&", "enclosure": "@>", "containment": "<@"}
RIVALS = ["RTree", "Bang", "Plop"]

# Pages for each kind of query in percent of the R-tree's, utilisation, and accesses for an insert.
AVERAGES = {
    "RTree": [100, 100, 100, 100, 67.6, 110.3],
    "Bang": [76.1, 79.5, 91.2, 14.3, 68.5, 2.88],
    "Plop": [98.1, 113.0, 103.4, 113.0, 61.0, 2.74],
    "Buddy": [66.9, 77.6, 56.5, 13.5, 65.5, 2.92],
}

# Where the centres lie, and how far from them the sides may be.
FILES = {
    "uniform small": ("uniform", [0.005, 0.005]),
    "uniform large": ("uniform", [0.5, 0.5]),
    "Gaussian square": ("Gaussian", [0.05, 0.05]),
    "Gaussian slim": ("Gaussian", [0.05, 0.25]),
    "diagonal": ("diagonal", [0.2, 0.2]),
}


def rectangles(random: np.random.Generator, name: str) -> Array:
    """Each is (x low, y low, x high, y high). Those that leave the unit square are dropped."""
    placing, reach = FILES[name]
    shape = (8 * ROWS, 2)
    if placing == "uniform":
        centres = random.random(shape)
    else:
        centres = random.normal(
            0.5 if placing == "Gaussian" else random.random((shape[0], 1)), 0.5, shape
        )
    extents = random.random(shape) * np.array(reach)
    drawn = np.hstack([centres - extents, centres + extents])
    inside: Array = drawn[((drawn >= 0) & (drawn <= 1)).all(axis=1)][:ROWS]
    return inside


def windows(random: np.random.Generator) -> Array:
    """Twenty squarish and twenty slim rectangles of each of four areas."""
    areas = np.repeat([0.001, 0.005, 0.01, 0.05], 40)
    widths = areas**0.5 * (1 + np.tile([0.5, 0.9], 80) * random.uniform(-1, 1, 160))
    extents = np.column_stack([widths, areas / widths]) / 2
    centres = random.random((160, 2))
    return np.hstack([centres - extents, centres + extents])


def in_corner_space(kind: str, boxes: Array) -> Array:
    low, high = boxes[:, :2], boxes[:, 2:]
    zero, one = np.zeros_like(low), np.ones_like(low)
    if kind == "intersection":
        return between(np.hstack([zero, low]), np.hstack([high, one]))
    if kind == "containment":
        return between(np.hstack([low, low]), np.hstack([high, high]))
    return between(np.hstack([zero, high]), np.hstack([low, one]))


def pages_in_server(
    connection: Connection, method: str, data: Array, queries: dict[str, Array]
) -> list[float]:
    box = "(%.9f,%.9f),(%.9f,%.9f)"
    tables.grow(connection, "b box", f"{method} (b)", box, data)
    return [
        tables.mean_pages(
            connection, [f"b {OPERATORS[kind]} box '{box % tuple(one)}'" for one in boxes]
        )
        for kind, boxes in queries.items()
    ]


def print_pages_in_server(
    connection: Connection, files: dict[str, Array], queries: dict[str, Array]
) -> None:
    lines = []
    for name, data in files.items():
        ours, gist = (pages_in_server(connection, am, data, queries) for am in ("buddy", "gist"))
        lines.append([name, *(f"{digits(a)} / {digits(b)}" for a, b in zip(ours, gist))])
    print_table("Rectangles in the server: pages of buddy / of GiST", ["", *queries], lines)


def run(connection: Connection, random: np.random.Generator) -> Iterator[Claim]:
    queries = dict.fromkeys(OPERATORS, windows(random))
    queries["point"] = np.tile(random.random((160, 2)), 2)
    files = {name: rectangles(random, name) for name in FILES}
    asked = np.concatenate([in_corner_space(kind, boxes) for kind, boxes in queries.items()])
    found = compare(RIVALS + OURS, list(files.values()), asked, len(queries))
    print_beside(
        "Rectangles: the mean of all files, pages in percent of the R-tree's",
        [*queries, "utilisation", "insert"],
        {
            name: [*one.shares.mean(axis=0), one.utilisation, one.insert]
            for name, one in found.items()
        },
        AVERAGES,
    )
    print_pages_in_server(connection, files, queries)
    for kind, share, most in zip(queries, found["Buddy"].shares.mean(axis=0), AVERAGES["Buddy"]):
        yield Claim(f"buddy tree, {kind}: pages of the R-tree's", share, most=most, unit="%")
