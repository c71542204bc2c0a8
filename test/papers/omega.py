"""Ω-storage (Karlsson and Kersten), section 4: partial matches on eight attributes, and depth."""

from collections.abc import Iterator

import numpy as np

from papers.claims import Claim, percent
from papers.memory import TOP, Array, Pages, Run, between, replay
from race.report import digits, print_table, ratio
from race.server import Connection

ROWS = 10_000_000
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


def speeds(found: Run, scan: str) -> Array:
    return np.divide(found.means(scan, len(GIVEN)), found.means("search_ticks", len(GIVEN)))


def cells(found: Run) -> list[str]:
    buckets = found.shape["leaves"]
    figures = zip(
        speeds(found, "plain_scan_ticks"),
        speeds(found, "scan_ticks"),
        found.means("leaves", len(GIVEN)),
    )
    return [
        digits(buckets),
        str(found.shape["depth"]),
        *(f"{ratio(a)} / {ratio(b)} ({percent(read / buckets)})" for a, b, read in figures),
    ]


def run(_: Connection, random: np.random.Generator) -> Iterator[Claim]:
    points = records(random)
    queries = np.concatenate([partial_matches(random, points, given) for given in GIVEN])
    runs = {variant: replay(variant, PAGES, points, queries) for variant in TREES}
    header = ["", "buckets", "depth", *(f"{given} given" for given in GIVEN)]
    print_table(
        "Omega-storage: speed over a plain scan / over a vectorised scan (buckets read)",
        header,
        [[name, *cells(runs[variant])] for variant, name in TREES.items()],
    )
    for given, speed in zip(GIVEN, speeds(runs["Omega"], "plain_scan_ticks")):
        yield Claim(f"omega, {given} of 8 given: speed over a scan", speed, least=3, unit="x")
    depth, kd_depth = (runs[variant].shape["depth"] for variant in ("Omega", "KdByMean"))
    yield Claim("omega: depth, under the kd-tree's", depth, most=kd_depth - 1)
