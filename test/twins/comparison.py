"""Runs a case on both twins, and describes how they differ."""

import re
from itertools import zip_longest

from twins.cases import Case
from twins.form import Query
from twins.twin import Outcome, Row, Twin

# Any other error of the specification is a mistake in a form, which would otherwise test nothing.
INTENDED_ERROR = re.compile(r"22012: |22003: |42501: new row violates row-level security")


def show_row(row: Row | None) -> str:
    if row is None:
        return "no row"
    return " | ".join("NULL" if value is None else value.decode()[:40] for value in row)


def summary(outcome: Outcome) -> str:
    warnings = "".join(f", WARNING {warning}" for warning in outcome.warnings)
    return (
        f"ERROR {outcome.error}" if outcome.error else f"{(outcome.tag or b'').decode()}{warnings}"
    )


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


def script(case: Case, twin: Twin) -> list[str]:
    return [case.opening(twin.indexed), *(query.text for query in case.statements), case.ending()]


def compare(case: Case, plain: Twin, indexed: Twin) -> list[str]:
    """What is wrong, if anything. The case ends at its first error."""
    indexed.plans.clear()
    for twin in plain, indexed:
        if error := twin.ask(Query(case.opening(twin.indexed))).error:
            return [f"the settings fail: {error}"]
    faults: list[str] = []
    for query in case.statements:
        expected = plain.ask(query)
        faults = difference(expected, indexed.ask(query))
        if faults and len(case.statements) > 1:
            faults.insert(0, f"at: {query.text[:60]}")
        if faults or expected.error:
            break
    if indexed.is_lost or plain.is_lost:
        return ["a connection is lost", *faults]
    ending = Query(case.ending())
    return difference(plain.ask(ending), indexed.ask(ending)) + faults
