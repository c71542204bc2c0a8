"""The UD-index (Cha), section 4: what segments save, and how well the cost model predicts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from papers import tables
from papers.claims import Claim
from papers.memory import Array, Pages, replay, squares
from race import server
from race.report import digits, print_table
from race.server import Connection

ROWS = 1_000_000
SERVER_ROWS = 250_000
PAGES = Pages(leaf=341, directory=300)  # 4 kB, at 12 bytes for an entry
AREAS = {"0.01%": 0.0001, "0.1%": 0.001, "1%": 0.01, "10%": 0.1}
PAPERS_SHARES = (53, 28, 15, 11)  # of the accesses without segments, in percent
VACUUMS = 5


def seeks(points: Array, queries: list[Array]) -> Iterator[Claim]:
    asked = np.concatenate(queries)
    runs = {
        "no segments": replay("Omega", replace(PAGES, segment=1), points, asked),
        "grown": replay("Omega", PAGES, points, asked),
        "vacuumed": replay("Omega", PAGES, points, asked, vacuums=VACUUMS),
        "built": replay("Omega", PAGES, points, asked, loaded=ROWS),
    }
    lines = [
        [f"{name}: {count}", *map(digits, found.means(count, len(AREAS)))]
        for count in ("leaves", "segments", "sweeps", "jumps")
        for name, found in runs.items()
    ]
    print_table("UD-index: reads of leaves", ["query area", *AREAS], lines)
    sizes = [
        [name, digits(found.shape["leaves"]), digits(found.blocks)] for name, found in runs.items()
    ]
    print_table("UD-index: size", ["", "leaves", "blocks"], sizes)

    # The paper counts one access for each segment touched, and so for each leaf if that is one.
    # A share within a fifth of the paper's counts as met.
    scattered, _, vacuumed, _ = runs.values()
    for n, (area, papers) in enumerate(zip(AREAS, PAPERS_SHARES)):
        share = vacuumed.mean("segments", n, len(AREAS)) / scattered.mean("leaves", n, len(AREAS))
        what = f"UD-index, {area} query: share of accesses ({papers}% in the paper)"
        yield Claim(what, 100 * share, most=round(1.2 * papers, 1), unit="%")


def predicted_and_read(connection: Connection, queries: Array) -> tuple[float, float]:
    conditions = [
        "x BETWEEN %.9f AND %.9f AND y BETWEEN %.9f AND %.9f" % tuple(one.ravel())
        for one in queries
    ]
    query = "SELECT avg(pages) FROM unnest(%s::text[]) c, omega_am_estimate('i', c)"
    return server.row(connection, query, conditions)[0], tables.mean_pages(connection, conditions)


def predictions(connection: Connection, points: Array, queries: list[Array]) -> Iterator[Claim]:
    lines = []
    errors: list[float] = []
    for name, data in [("uniform", points), ("skewed", points**3)]:
        tables.grow_points(connection, "omega", data)
        for state, statement in [("grown", "ANALYZE t"), ("built", "REINDEX INDEX i")]:
            connection.execute(statement)
            pairs = [predicted_and_read(connection, group) for group in queries]
            lines.append([f"{name}, {state}", *(f"{digits(a)} / {digits(b)}" for a, b in pairs)])
            errors += [abs(predicted / read - 1) for predicted, read in pairs]
    print_table("UD-index: pages in the server, predicted / read", ["query area", *AREAS], lines)
    yield Claim("UD-index: worst error of the prediction", 100 * max(errors), most=25, unit="%")


def run(connection: Connection, random: np.random.Generator) -> Iterator[Claim]:
    points = random.random((ROWS, 2))
    queries = [squares(random, area, 100) for area in AREAS.values()]
    yield from seeks(points, queries)
    yield from predictions(connection, points[:SERVER_ROWS], queries)
