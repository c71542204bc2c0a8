"""The ways in which our indexes can serve a query, as its plan shows them."""

import re
from enum import Enum


class Service(Enum):
    ANY = "any"
    PLAIN = "plain"
    SCAN = "Scan"
    ORDERED = "ordered"
    FALLBACK = "Fallback"
    SIEVE = "sieve"
    JOIN_KEYS = "join keys"
    COUNT = "Count"
    AGGREGATE = "Aggregate"
    GROUP_FIRST = "group first"
    SETS = "Sets"
    COLLECTION = "collection"
    TOTAL = "Total"
    BEST_OF_EACH = "best of each"
    PARALLEL = "parallel"


# The name of every other index ends in "_btree".
OUR_INDEX = r"(?:Scan using|Bitmap Index Scan on) \w+\b(?<!_btree)"
OUR_NODE = r"Custom Scan \(Omega"
SIGNS = {
    Service.ANY: re.compile(f"{OUR_INDEX}|{OUR_NODE}"),
    Service.SCAN: re.compile(r"\(Omega Scan\)"),
    Service.ORDERED: re.compile(r"^ *Order By: ", re.MULTILINE),
    Service.FALLBACK: re.compile(r"\(Omega Fallback\)"),
    Service.SIEVE: re.compile(r"^ *(?:Best Rows|Filters On Entries): ", re.MULTILINE),
    Service.JOIN_KEYS: re.compile(r"^ *Join Keys: ", re.MULTILINE),
    Service.COUNT: re.compile(r"\(Omega Count\)"),
    Service.AGGREGATE: re.compile(r"\(Omega Aggregate\)"),
    Service.SETS: re.compile(r"\(Omega Sets\)"),
    Service.COLLECTION: re.compile(r"^ *Collections Of Values: ", re.MULTILINE),
    Service.TOTAL: re.compile(r"\(Omega Total\)"),
    Service.BEST_OF_EACH: re.compile(r"^ *Best Rows Of Each Group: ", re.MULTILINE),
    Service.PARALLEL: re.compile(f"Parallel (?:Index (?:Only )?{OUR_INDEX}|{OUR_NODE})"),
}


def groups_first(plan: str) -> bool:
    """Whether a join comes between an Omega Aggregate and the node that merges its groups."""
    above: list[tuple[int, str]] = []
    for indent, node in re.findall(r"^( *)->  (.*)", plan, re.MULTILINE):
        above = [each for each in above if each[0] < len(indent)]
        if "(Omega Aggregate)" in node:
            steps = re.findall("Join|Nested Loop|Aggregate|Unique", str(above))
            if steps and steps[-1] in ("Join", "Nested Loop"):
                return True
        above.append((len(indent), node))
    return False


def services(plan: str) -> set[Service]:
    found = {service for service, sign in SIGNS.items() if sign.search(plan)}
    if Service.ANY in found and not re.search(OUR_NODE, plan):
        found.add(Service.PLAIN)
    if groups_first(plan):
        found.add(Service.GROUP_FIRST)
    return found
