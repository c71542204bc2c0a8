"""Quantile hashing (Kriegel and Seeger), section 5: exact matches on two uneven distributions."""

from collections.abc import Iterator

import numpy as np

from papers import tables
from papers.claims import Claim, percent
from papers.memory import Array, Pages, between, replay
from race.report import digits, print_table
from race.server import Connection

ROWS = 500_000
PROBES = 2000
PAGES = Pages(leaf=31, directory=31)


def skewed(random: np.random.Generator, rows: int) -> Array:
    """The paper fixes two quantiles and a gap. Between them the density here is even."""
    draws = np.interp(random.random(4 * rows), [0, 9 / 16, 7 / 8, 1], [0, 1 / 4, 1 / 2, 1])
    points: Array = draws[(draws < 0.6) | (draws > 0.7)][: 2 * rows].reshape(rows, 2)
    return points


def gaussian(random: np.random.Generator, rows: int) -> Array:
    return np.clip(random.normal(0.5, 1 / 8, (rows, 2)), 0, 1)


def run(connection: Connection, random: np.random.Generator) -> Iterator[Claim]:
    lines = []
    for draw, records, most, least in [(skewed, 15_000, 1.5, 75), (gaussian, 30_000, 2, 70)]:
        name = draw.__name__
        points = draw(random, ROWS)
        keys = points[random.choice(records, PROBES)]
        small = replay("QuantileHash", PAGES, points[:records], between(keys, keys))

        tables.grow_points(connection, "quantile_hash", points)
        keys = points[random.choice(ROWS, PROBES)]
        pages = tables.mean_pages(connection, [f"x = {x:.12f} AND y = {y:.12f}" for x, y in keys])
        used = tables.utilisation(connection)

        figures = [digits(small.mean("pages")), percent(small.shape["utilisation"])]
        lines.append([f"{name}, {records:,} records, 31 a page", *figures])
        lines.append([f"{name}, {ROWS:,} rows in the server", digits(pages), percent(used)])
        yield Claim(f"quantile hashing, {name}: pages an exact match", pages, most=most)
        yield Claim(f"quantile hashing, {name}: utilisation", 100 * used, least=least, unit="%")
    print_table("Quantile hashing", ["", "pages an exact match", "utilisation"], lines)
