"""Progress bars, and tables of figures."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import geometric_mean
from typing import TypeVar

from tabulate import tabulate
from tqdm import tqdm

from race.queries import Kind
from race.tables import UPDATED_PERCENT

Item = TypeVar("Item")


def progress(items: Iterable[Item], doing: str, unit: str = "") -> Iterator[Item]:
    """Shows a bar on a terminal, and nothing elsewhere."""
    yield from tqdm(items, desc=doing, unit=unit, leave=False, disable=None)


def digits(value: float) -> str:
    """Three significant digits, and never an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{digits(seconds * 1e6)} us"
    return f"{digits(seconds * 1e3)} ms" if seconds < 1 else f"{digits(seconds)} s"


def size(count: float) -> str:
    return f"{digits(count / 2**10)} kB" if count < 2**20 else f"{digits(count / 2**20)} MB"


def ratio(value: float) -> str:
    return f"{digits(value)}x"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """In Markdown, padded so that it can be read on a terminal too."""
    alignment = ["left"] + ["right"] * (len(header) - 1)
    return str(tabulate(rows, header, "pipe", colalign=alignment, disable_numparse=True))


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    tqdm.write(f"\n{title}\n\n{table(header, rows)}")


@dataclass(frozen=True)
class Comparison:
    """One cost, of ours and of each peer."""

    name: str
    ours: float
    peers: Sequence[float]
    show: Callable[[float], str] = duration

    @property
    def advantage(self) -> float:
        return min(self.peers) / self.ours

    def cells(self) -> list[str]:
        return [self.name, *map(self.show, [self.ours, *self.peers]), ratio(self.advantage)]


def print_comparisons(title: str, names: Sequence[str], rows: Sequence[Comparison]) -> None:
    """The first of the names is ours."""
    peer = "best other" if len(names) > 2 else "other"
    print_table(title, ["", *names, f"{peer} / {names[0]}"], [one.cells() for one in rows])


@dataclass(frozen=True)
class Result:
    """The times of one family of queries."""

    kind: Kind
    vacuumed: Comparison
    live: Comparison


def advantages(results: Sequence[Result], kind: Kind) -> list[str]:
    """Geometric means, vacuumed and live."""
    chosen = [(one.vacuumed, one.live) for one in results if one.kind == kind]
    means = [ratio(geometric_mean(one.advantage for one in state)) for state in zip(*chosen)]
    return means or ["", ""]


def print_race(
    title: str, names: Sequence[str], costs: Sequence[Comparison], results: Sequence[Result]
) -> None:
    print_comparisons(title, names, [*costs, *(one.vacuumed for one in results)])
    print_comparisons(
        f"The same table live: {UPDATED_PERCENT}% of its rows updated, and no VACUUM since",
        names,
        [one.live for one in results],
    )
