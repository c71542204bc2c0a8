"""Ω-storage (Karlsson and Kersten), section 4: partial matches on eight attributes, and depth."""

from collections.abc import Iterator

import numpy as np

from papers.claims import Claim, percent
from papers.memory import TOP, Array, Pages, between, replay
from race.report import digits, print_table, ratio
from race.server import Connection

ROWS = 1_000_000
PAGES = Pages(leaf=1000, directory=100)
DOMAIN_BITS = np.array([7, 1, 4, 10, 12, 16, 8, 20])
GIVEN = [1, 2, 3]
TREES = {
    "Omega": "omega",
    "OmegaByBit": "omega, split = bit",
    "KdByMean": "kd-tree, split at the mean",
    "KdByMedian": "kd-tree, split at the median",
}


def records(random: np.random.Generator) -> Array:
    """Whole numbers, half of which lie in the lowest sixteenth of their domain."""
    values: Array = np.floor(random.random((ROWS, len(DOMAIN_BITS))) ** 4 * 2**DOMAIN_BITS)
    return (values + 0.5) / TOP


def partial_matches(random: np.random.Generator, points: Array, given: int) -> Array:
    keys = points[random.choice(ROWS, 64)]
    wanted = random.random(keys.shape).argsort(axis=1) < given
    return between(np.where(wanted, keys, 0), np.where(wanted, keys, 1))


def run(_: Connection, random: np.random.Generator) -> Iterator[Claim]:
    points = records(random)
    queries = np.concatenate([partial_matches(random, points, given) for given in GIVEN])
    speeds, depths, lines = {}, {}, []
    for variant, name in TREES.items():
        found = replay(variant, PAGES, points, queries)
        depths[variant] = found.shape["depth"]
        speeds[variant] = [
            found.mean("scan_ticks", group, len(GIVEN))
            / found.mean("search_ticks", group, len(GIVEN))
            for group in range(len(GIVEN))
        ]
        shape = [digits(found.shape["leaves"]), str(depths[variant])]
        read = [
            found.mean("leaves", n, len(GIVEN)) / found.shape["leaves"] for n in range(len(GIVEN))
        ]
        cells = [
            f"{ratio(speed)} ({percent(share)})" for speed, share in zip(speeds[variant], read)
        ]
        lines.append([name, *shape, *cells])
    header = ["", "buckets", "depth", *(f"{given} given" for given in GIVEN)]
    print_table("Omega-storage: speed over a scan (buckets read)", header, lines)
    for given, speed in zip(GIVEN, speeds["Omega"]):
        yield Claim(f"omega, {given} of 8 given: speed over a scan", speed, least=3, unit="x")
    yield Claim("omega: depth, under the kd-tree's", depths["Omega"], most=depths["KdByMean"] - 1)
