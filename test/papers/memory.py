"""Indexes in memory, which can have a paper's page capacities; replay.cpp does the work."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

REPLAY = Path(__file__).parents[2] / "build" / "replay"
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

    @property
    def blocks(self) -> float:
        return self.shape["leaves"] + self.shape["directory"] + self.shape["free"]


def codes(coordinates: Array) -> bytes:
    return (np.clip(coordinates, 0, 1) * TOP).astype(np.uint32).tobytes()


def replay(
    variant: str, pages: Pages, points: Array, queries: Array | None = None, loaded: int = 0
) -> Run:
    """Bulk loads the first `loaded` points, and inserts the others one by one."""
    if queries is None:
        queries = np.empty(0)
    rows, dimensions = points.shape
    numbers = [dimensions, pages.leaf, pages.directory, pages.segment, loaded, rows, len(queries)]
    output = subprocess.check_output(
        [str(REPLAY), variant, *map(str, numbers)], input=codes(points) + codes(queries)
    )
    shape, *searches = map(json.loads, output.splitlines())
    return Run(shape, searches)


def between(lows: Array, highs: Array) -> Array:
    return np.stack([lows, highs], axis=-1)


def squares(random: np.random.Generator, area: float, count: int) -> Array:
    centres = random.random((count, 2))
    return between(centres - area**0.5 / 2, centres + area**0.5 / 2)
