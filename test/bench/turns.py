"""Measurements take turns, so that a slow spell of the machine does not fall on one of them."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Subject = TypeVar("Subject")

ROUNDS = 3


def least_in_turns(
    measure: Callable[[Subject], Sequence[float]], subjects: Sequence[Subject], rounds: int = ROUNDS
) -> list[list[float]]:
    """For each subject, the least that any round gave for each of its figures."""
    turns = [[measure(subject) for subject in subjects] for _ in range(rounds)]
    return [[min(figure) for figure in zip(*results)] for results in zip(*turns)]
