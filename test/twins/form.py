"""What a form is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from twins.dice import Dice
from twins.plans import Service


@dataclass(frozen=True)
class Query:
    text: str
    ordered: bool = False  # Whether every plan must give the rows in the same order.
    locks: str = ""  # The table in which it locks rows, if there is one.


@dataclass(frozen=True)
class Form:
    write: Callable[[Dice], Query]
    # The least share of its queries that a free planner must serve in each of these ways. A floor
    # is about half of the usual share, so that it notices a lost path and not a changed price.
    floors: Mapping[Service, float]
    weight: float = 1
    writes: bool = False

    @property
    def name(self) -> str:
        return self.write.__name__.replace("_", " ")
