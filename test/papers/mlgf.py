"""The multilevel grid file (Whang and Krishnamurthy), section 7: the directory's growth."""

from collections.abc import Iterator

import numpy as np

from papers.claims import Claim
from papers.memory import Pages, replay
from race.report import print_table
from race.server import Connection

SIZES = [10_000, 40_000, 160_000, 640_000]
PAGES = Pages(leaf=100, directory=250)  # 4 kB, at 40 bytes for a record and 16 for an entry


def run(_: Connection, random: np.random.Generator) -> Iterator[Claim]:
    uniform = random.random((SIZES[-1], 3))
    files = {
        "uniform": uniform,
        "skewed": uniform**4,
        "correlated": 0.99 * uniform[:, :1] + 0.01 * uniform,
    }
    lines = []
    for name, points in files.items():
        shapes = [replay("Mlgf", PAGES, points[:size]).shape for size in SIZES]
        # Every page but the root has one entry above it.
        entries = [shape["leaves"] + shape["directory"] - 1 for shape in shapes]
        lines.append([name, *(f"{n:,} / {one['directory']}" for n, one in zip(entries, shapes))])
        exponent = np.polyfit(np.log(SIZES), np.log(entries), 1)[0]
        # The paper's example of a grid file under slight correlation has the exponent 1.1.
        yield Claim(f"mlgf, {name}: exponent of the directory's growth", exponent, most=1.05)
    header = ["records", *(f"{size:,}" for size in SIZES)]
    print_table("Multilevel grid file: directory entries / directory pages", header, lines)
