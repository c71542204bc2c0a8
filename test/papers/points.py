"""The comparison paper, part I: points. Its baselines are not here, so it yields no claim."""

from collections.abc import Iterator

import numpy as np

from papers.claims import Claim, percent
from papers.memory import Array, Pages, between, replay, squares
from race.report import digits, print_table
from race.server import Connection

ROWS = 100_000
PAGES = Pages(leaf=42, directory=25)  # 512 bytes, at 12 for a record and 20 for a directory entry
QUERIES = ["0.1%", "1%", "10%", "x given", "y given"]


def files(random: np.random.Generator) -> dict[str, Array]:
    x = random.random(ROWS)
    sinus = random.normal(np.sin(x), 0.1**0.5)
    bits = random.random((ROWS, 2, 32), dtype=np.float32) < 0.15
    return {
        "uniform": random.random((ROWS, 2)),
        "sinus": np.column_stack([x, (sinus - sinus.min()) / np.ptp(sinus)]),
        "bit": np.packbits(bits, axis=2).view(">u4")[:, :, 0] / 2**32,
        "x-parallel": np.column_stack([x, random.normal(0.5, 0.1, ROWS)]),
        "diagonal": np.column_stack([x, x]),
    }


def run(_: Connection, random: np.random.Generator) -> Iterator[Claim]:
    given = random.random(20)
    by_x = between(np.column_stack([given, np.zeros(20)]), np.column_stack([given, np.ones(20)]))
    ranges = [squares(random, area, 20) for area in (0.001, 0.01, 0.1)]
    queries = np.concatenate([*ranges, by_x, by_x[:, ::-1]])
    lines = []
    for name, points in files(random).items():
        found = replay("Buddy", PAGES, points, queries)
        pages = [digits(found.mean("pages", group, len(QUERIES))) for group in range(len(QUERIES))]
        lines.append([name, *pages, percent(found.shape["utilisation"])])
    print_table("Buddy tree, points: pages, at 42 a page", ["", *QUERIES, "utilisation"], lines)
    yield from ()
