"""The source of every choice, and of a query's constants."""

from collections.abc import Callable, Sequence
from random import Random
from typing import TypeVar

from twins.columns import Column

T = TypeVar("T")


class Dice(Random):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        # While a statement is being prepared, this lists the columns that its parameters stand for.
        self.parameters: list[Column] | None = None

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def pick(self, *choices: T) -> T:
        return self.choice(choices)

    def one_of(self, *writers: Callable[[], str]) -> str:
        """Calls only the writer that is chosen, so that the others add no parameters."""
        return self.choice(writers)()

    def some(self, choices: Sequence[T], least: int, most: int) -> list[T]:
        return self.sample(choices, self.randint(least, most))

    def literal(self, column: Column) -> str:
        if self.chance(0.01):
            return f"NULL::{column.type}"
        values = column.absent if column.absent and self.chance(0.05) else column.values
        return f"'{self.choice(values)}'::{column.type}"

    def value(self, column: Column) -> str:
        """Something to compare a column with: a literal, a parameter or an InitPlan's result."""
        if self.parameters is not None and self.chance(0.7):
            self.parameters.append(column)
            return f"${len(self.parameters)}"
        return f"(SELECT {self.literal(column)})" if self.chance(0.03) else self.literal(column)
