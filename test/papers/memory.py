"""Indexes in memory, which can have a paper's page capacities; C++ programs do the work."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

PROGRAMS = Path(__file__).parents[2] / "build"
TOP = 2**32 - 1

# Coordinates lie in [0, 1]. A row of points is one point; a query has a low and a high for each
# dimension.
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Pages:
    leaf: int
    directory: int
    segment: int = 16


@dataclass(frozen=True)
class Run:
    shape: dict[str, float]
    searches: list[dict[str, float]]

    def mean(self, count: str, group: int = 0, groups: int = 1) -> float:
        """Over one of so many equal groups of the queries."""
        size = len(self.searches) // groups
        return sum(one[count] for one in self.searches[group * size :][:size]) / size

    def means(self, count: str, groups: int) -> list[float]:
        return [self.mean(count, group, groups) for group in range(groups)]

    @property
    def blocks(self) -> float:
        return self.shape["leaves"] + self.shape["directory"] + self.shape["free"]


def codes(coordinates: Array) -> bytes:
    return (np.clip(coordinates, 0, 1) * TOP).astype(np.uint32).tobytes()


def run(program: str, arguments: list[object], points: Array, queries: Array) -> Run:
    command = [PROGRAMS / program, *arguments, len(points), len(queries)]
    output = subprocess.check_output(list(map(str, command)), input=codes(points) + codes(queries))
    shape, *searches = map(json.loads, output.splitlines())
    return Run(shape, searches)


def replay(
    variant: str,
    pages: Pages,
    points: Array,
    queries: Array | None = None,
    loaded: int = 0,
    vacuums: int = 0,
) -> Run:
    """Bulk loads the first `loaded` points, inserts the others one by one, and vacuums."""
    sizes = [points.shape[1], pages.leaf, pages.directory, pages.segment, loaded, vacuums]
    return run("replay", [variant, *sizes], points, np.empty(0) if queries is None else queries)


def distinct(points: Array) -> Array:
    """The first of each set of points that have the same codes, in their order."""
    keys = np.frombuffer(codes(points), dtype=f"V{4 * points.shape[1]}")
    firsts: Array = points[np.sort(np.unique(keys, return_index=True)[1])]
    return firsts


def testbed(method: str, points: Array, queries: Array) -> Run:
    """Under the rules of the comparison paper. The points must be distinct."""
    return run("testbed", [method, points.shape[1]], points, queries)


def between(lows: Array, highs: Array) -> Array:
    return np.stack([lows, highs], axis=-1)


def squares(random: np.random.Generator, area: float, count: int) -> Array:
    centres = random.random((count, 2))
    return between(centres - area**0.5 / 2, centres + area**0.5 / 2)
