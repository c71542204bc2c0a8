"""What a paper promises, beside what was measured."""

from dataclasses import dataclass

from race.report import digits


@dataclass(frozen=True)
class Claim:
    what: str
    measured: float
    least: float | None = None
    most: float | None = None
    unit: str = ""

    def cells(self) -> list[str]:
        limits = [("at least", self.least), ("at most", self.most)]
        wanted = ", ".join(f"{word} {one:g}{self.unit}" for word, one in limits if one is not None)
        short = self.least is not None and self.measured < self.least
        over = self.most is not None and self.measured > self.most
        verdict = "NO" if short or over else "yes"
        return [self.what, wanted, digits(self.measured) + self.unit, verdict]


def percent(share: float) -> str:
    return f"{100 * share:.1f}%"
