"""Reruns each paper's main experiment, and prints its claims beside the measured figures."""

import argparse
import sys

import numpy as np

from papers import mlgf, omega, points, quantile, rectangles, segments, tables
from race import server
from race.report import print_table, progress

EXPERIMENTS = {
    "quantile": quantile.run,
    "rectangles": rectangles.run,
    "points": points.run,
    "omega": omega.run,
    "mlgf": mlgf.run,
    "segments": segments.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="papers", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(EXPERIMENTS)}")
    names = parser.parse_args().names or EXPERIMENTS
    for name in names:
        if name not in EXPERIMENTS:
            parser.error(f'no experiment is called "{name}"; there are: {", ".join(EXPERIMENTS)}')

    lines = []
    with server.connect() as connection:
        tables.prepare(connection)
        for name in progress(dict.fromkeys(names), "experiments"):
            claims = EXPERIMENTS[name](connection, np.random.default_rng(1))
            lines += [claim.cells() for claim in claims]
            sys.stdout.flush()
    if lines:
        print_table("Claims", ["", "claim", "measured", "met"], lines)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
