"""The comparison paper (Kriegel, Schiwietz, Schneider and Seeger), part I: points."""

from collections.abc import Iterator

import numpy as np

from papers.claims import Claim
from papers.comparison import OURS, compare, print_beside
from papers.memory import Array, between, squares
from race.server import Connection

ROWS = 100_000
CONTOUR_ROWS = 81_549
AREAS = (0.001, 0.01, 0.1)
RIVALS = ["Grid", "Hb", "Bang"]

# Pages for a query in percent of the grid file's, utilisation, and accesses for an insert.
TABLE_5_1 = {
    "Grid": [100, 58.3, 2.56],
    "Hb": [110.9, 68.6, 2.80],
    "Bang": [102.6, 67.9, 2.43],
    "Buddy": [80.2, 64.9, 2.78],
}
# The first of those for each file. Its real data is in the place of our contours.
TABLE_5_2 = {
    "Hb": [110.3, 105.5, 60.2, 93.4, 127.4, 105.0, 174.2],
    "Bang": [107.1, 113.6, 80.5, 104.1, 135.0, 78.4, 99.4],
    "Buddy": [102.8, 95.6, 87.7, 74.6, 99.4, 28.4, 73.0],
}


def contours(random: np.random.Generator) -> Array:
    """Points on the contour lines of made-up hills, in the order of a quadtree."""
    points = random.random((60 * CONTOUR_ROWS, 2))
    height = sum(
        np.exp(-(((points - top) / width) ** 2).sum(axis=1))
        for top, width in zip(random.random((12, 2)), random.uniform(0.08, 0.2, 12))
    )
    points = points[np.abs(height * 8 % 1 - 0.5) < 0.015][:CONTOUR_ROWS]
    x, y = (points.T * 2**16).astype(np.int64)
    order = sum((x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(16))
    in_order: Array = points[np.argsort(order)]
    return in_order


def clusters(random: np.random.Generator) -> Array:
    """One after another."""
    centres = np.repeat(random.uniform(0.2, 0.8, (10, 2)), ROWS // 10, axis=0)
    return random.normal(centres, 0.05)


def files(random: np.random.Generator) -> dict[str, Array]:
    x = random.random(ROWS)
    sinus = random.normal(np.sin(x), 0.1**0.5)
    bits = random.random((ROWS, 2, 32), dtype=np.float32) < 0.15
    return {
        "uniform": random.random((ROWS, 2)),
        "sinus": np.column_stack([x, (sinus - sinus.min()) / np.ptp(sinus)]),
        "bit": np.packbits(bits, axis=2).view(">u4")[:, :, 0] / 2**32,
        "x-parallel": np.column_stack([x, random.normal(0.5, 0.1, ROWS)]),
        "contours": contours(random),
        "diagonal": np.column_stack([x, x]),
        "cluster": clusters(random),
    }


def queries(random: np.random.Generator, count: int) -> list[Array]:
    """Squares of each area, and then partial matches on x and on y."""
    given = random.random((count, 1))
    by_x = between(
        np.hstack([given, np.zeros_like(given)]), np.hstack([given, np.ones_like(given)])
    )
    return [*(squares(random, area, count) for area in AREAS), by_x, by_x[:, ::-1]]


def run(_: Connection, random: np.random.Generator) -> Iterator[Claim]:
    kinds = queries(random, 200)
    data = files(random)
    found = compare(RIVALS + OURS, list(data.values()), np.concatenate(kinds), len(kinds))
    print_beside(
        "Points, table 5.1: the mean of all files",
        ["query", "utilisation", "insert"],
        {name: [one.shares.mean(), one.utilisation, one.insert] for name, one in found.items()},
        TABLE_5_1,
    )
    print_beside(
        "Points, table 5.2: pages in percent of the grid file's",
        list(data),
        {name: list(one.shares.mean(axis=1)) for name, one in found.items() if name != "Grid"},
        TABLE_5_2,
    )
    ours = found["Buddy"].shares.mean()
    for rival, name in zip(RIVALS, ("grid file", "hB-tree", "BANG file")):
        yield Claim(
            f"buddy tree, points: pages of the {name}'s",
            100 * ours / found[rival].shares.mean(),
            most=round(100 * TABLE_5_1["Buddy"][0] / TABLE_5_1[rival][0], 1),
            unit="%",
        )
