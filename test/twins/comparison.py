"""Runs a case on both twins, and describes how they differ."""

import re
from itertools import zip_longest

from twins.cases import Case
from twins.twin import Outcome, Row, Twin

# Any other error of the specification is a mistake in a form, which would otherwise test nothing.
INTENDED_ERROR = re.compile(
    "22012: division by zero|22003: .* out of range|42501: new row violates row-level security"
    # PostgreSQL refuses WHERE CURRENT OF if the cursor's query has pruned a partition.
    "|24000: cursor .* (is not positioned on a row|does not have a FOR UPDATE/SHARE reference)"
)


def show_row(row: Row | None) -> str:
    if row is None:
        return "no row"
    return " | ".join("NULL" if value is None else value.decode()[:40] for value in row)


def summary(outcome: Outcome) -> str:
    return f"ERROR {outcome.error}" if outcome.error else (outcome.tag or b"nothing").decode()


def difference(expected: Outcome, found: Outcome) -> list[str]:
    if expected.error and not INTENDED_ERROR.match(expected.error):
        return [f"the twin without our indexes fails: {expected.error}"]
    if expected == found:
        return []
    pairs = enumerate(zip_longest(expected.rows, found.rows), start=1)
    rows = [
        f"row {number}: {show_row(theirs)}, but with our indexes {show_row(ours)}"
        for number, (theirs, ours) in pairs
        if theirs != ours
    ]
    return [f"expected: {summary(expected)}", f"found: {summary(found)}", *rows[:3]]


def compare(case: Case, plain: Twin, indexed: Twin) -> list[str]:
    """What is wrong, if anything."""
    pairs = zip_longest(plain.run(case), indexed.run(case), fillvalue=Outcome())
    texts = [*(query.text for query in case.statements), "the transaction's end"]
    for text, (expected, found) in zip(texts, pairs):
        if faults := difference(expected, found):
            return [f"at: {text[:60]}", *faults]
    if plain.warnings != indexed.warnings:
        return [f"expected warnings: {plain.warnings}", f"found: {indexed.warnings}"]
    return []
