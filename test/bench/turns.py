"""Measurements take turns, so that a slow spell of the machine does not fall on one of them."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Subject = TypeVar("Subject")

ROUNDS = 3


def least_in_turns(
    measure: Callable[[Subject], Sequence[float]], subjects: Sequence[Subject]
) -> list[list[float]]:
    """For each subject, the least that any round gave for each of its figures."""
    rounds = [[measure(subject) for subject in subjects] for _ in range(ROUNDS)]
    return [[min(figure) for figure in zip(*results)] for results in zip(*rounds)]
