"""The comparison paper (Kriegel, Schiwietz, Schneider and Seeger), part II: rectangles."""

from collections.abc import Iterator

import numpy as np

from papers import tables
from papers.claims import Claim, percent
from papers.memory import Array, Pages, between, replay
from race.report import digits, print_table
from race.server import Connection

ROWS = 100_000
PAGES = Pages(leaf=25, directory=25)  # 512 bytes, at 20 for an entry

# The operator of each kind of query, and the most of the R-tree's pages that the buddy tree reads.
KINDS = {
    "point": ("@>", 67),
    "intersection": ("&&", 78),
    "enclosure": ("@>", 57),
    "containment": ("<@", 14),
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
            connection, [f"b {KINDS[kind][0]} box '{box % tuple(one)}'" for one in boxes]
        )
        for kind, boxes in queries.items()
    ]


def pages_in_memory(data: Array, queries: dict[str, Array]) -> list[str]:
    asked = np.concatenate([in_corner_space(kind, boxes) for kind, boxes in queries.items()])
    found = replay("Buddy", PAGES, data, asked)
    means = [digits(found.mean("pages", group, len(KINDS))) for group in range(len(KINDS))]
    return [*means, percent(found.shape["utilisation"])]


def run(connection: Connection, random: np.random.Generator) -> Iterator[Claim]:
    queries = dict.fromkeys(KINDS, windows(random)) | {"point": np.tile(random.random((160, 2)), 2)}
    small, real, shares = [], [], []
    for name in FILES:
        data = rectangles(random, name)
        small.append([name, *pages_in_memory(data, queries)])
        ours = pages_in_server(connection, "buddy", data, queries)
        gist = pages_in_server(connection, "gist", data, queries)
        real.append([name, *(f"{digits(a)} / {digits(b)}" for a, b in zip(ours, gist))])
        shares.append(np.divide(ours, gist))
    print_table("Buddy tree, rectangles: pages, at 25 a page", ["", *KINDS, "utilisation"], small)
    print_table("Buddy tree, rectangles: pages in the server, buddy / GiST", ["", *KINDS], real)
    for (kind, (_, most)), share in zip(KINDS.items(), np.mean(shares, axis=0)):
        yield Claim(f"buddy tree, {kind}: pages of GiST's", 100 * share, most=most, unit="%")
