"""Counts what our indexes served, since twins that both scan their tables show nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from tabulate import tabulate

from twins.cases import Case
from twins.plans import Service, services
from twins.settings import FORCED

# A share of fewer cases than this would owe too much to chance.
LEAST_CASES = 25


@dataclass
class Tally:
    floors: Mapping[Service, float]
    cases: int = 0
    served: Counter[Service] = field(default_factory=Counter)

    def shortfalls(self) -> list[str]:
        return [
            f"{service.value}: {self.served[service]} of {self.cases} cases, under {floor:.0%}"
            for service, floor in self.floors.items()
            if self.served[service] < floor * self.cases
        ]


class Coverage:
    def __init__(self) -> None:
        self.forms: dict[str, Tally] = {}
        self.circumstances: dict[str, Tally] = {}

    def count(self, case: Case, plans: list[str]) -> None:
        """A forced case counts for nothing else, so that every other floor is a free planner's."""
        if FORCED in case.circumstances:
            tallies = [self.circumstances.setdefault(FORCED, Tally(case.circumstances[FORCED]))]
        else:
            tallies = [self.forms.setdefault(case.form.name, Tally(case.form.floors))]
            for name, floors in case.circumstances.items():
                tallies.append(self.circumstances.setdefault(name, Tally(floors)))
        # The query itself ends last, after any write of its case.
        found = services(plans[-1]) if plans else set()
        for tally in tallies:
            tally.cases += 1
            tally.served.update(found)

    def tallies(self) -> Iterator[tuple[str, Tally]]:
        yield from sorted(self.forms.items())
        yield from sorted(self.circumstances.items())

    def table(self) -> str:
        rows = [
            [name, tally.cases, *(tally.served[service] for service in Service)]
            for name, tally in self.tallies()
        ]
        return str(tabulate(rows, ["", "cases", *(service.value for service in Service)]))
