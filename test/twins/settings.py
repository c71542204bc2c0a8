"""The settings under which a case runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from twins.dice import Dice
from twins.plans import Service

FORCED = "forced"
SWITCHES = [
    *(f"enable_{node}" for node in ("indexscan", "indexonlyscan", "bitmapscan", "sort", "hashagg")),
    *(f"enable_{node}" for node in ("incremental_sort", "hashjoin", "mergejoin", "material")),
    *(f"omega_am.enable_{node}_scan" for node in ("count", "aggregate", "ordered")),
    "omega_am.enable_group_first",
    "omega_am.enable_vector_filter",
]


@dataclass(frozen=True)
class Setting:
    name: str
    probability: float
    assignments: Callable[[Dice], list[str]]
    floors: Mapping[Service, float]  # As those of a form.
    # Only what changes an answer applies to the specification too.
    changes_answers: bool = False


def force(dice: Dice) -> list[str]:
    """The count and aggregate scans cannot be forced, but they win where handling rows is dear."""
    dear_rows = ["cpu_tuple_cost = 1000", "cpu_operator_cost = 30"] * dice.chance(0.4)
    return [
        *dear_rows,
        *(f"{name} = off" for name in ["enable_seqscan", *dice.some(SWITCHES, 0, 3)]),
    ]


def workers(dice: Dice) -> list[str]:
    """A leader that takes part reads most of so small a table before a worker has started."""
    free = ["parallel_setup_cost", "parallel_tuple_cost"]
    free += ["min_parallel_index_scan_size", "min_parallel_table_scan_size"]
    return [
        *(f"{name} = 0" for name in free),
        f"parallel_leader_participation = {dice.pick('on', 'off')}",
    ]


def time_zone(dice: Dice) -> list[str]:
    return [f"TimeZone = '{dice.pick('Europe/Berlin', 'America/Sao_Paulo', 'Asia/Kathmandu')}'"]


def partitionwise(_: Dice) -> list[str]:
    return ["enable_partitionwise_aggregate = on", "enable_partitionwise_join = on"]


USUAL = {Service.ANY: 0.3}
# The isolation level comes first, since it cannot be set later.
SETTINGS = [
    Setting("serializable", 0.04, lambda _: ["transaction_isolation = serializable"], USUAL),
    Setting(FORCED, 0.2, force, {Service.ANY: 0.6}),
    Setting("workers", 0.02, workers, {Service.PARALLEL: 0.05}),
    Setting("little memory", 0.1, lambda _: ["work_mem = '64kB'"], USUAL),
    Setting("fast disk", 0.5, lambda _: ["random_page_cost = 1.1"], USUAL),
    Setting("partitionwise", 0.15, partitionwise, USUAL),
    Setting("time zone", 0.3, time_zone, USUAL, changes_answers=True),
    Setting("row security", 0.1, lambda _: ["role = reader"], USUAL, changes_answers=True),
]
