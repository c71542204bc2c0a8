"""A case is one transaction: a form's query, a way of asking it, and some settings."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from twins.dice import Dice
from twins.form import Form, Query
from twins.plans import Service
from twins.settings import SETTINGS, USUAL, time_zone
from twins.writes import Writer


@dataclass
class Case:
    form: Form
    statements: list[Query] = field(default_factory=list)
    circumstances: dict[str, Mapping[Service, float]] = field(default_factory=dict)
    settings: list[str] = field(default_factory=list)  # Both twins get these.
    planner_settings: list[str] = field(default_factory=list)  # Only the indexed twin gets these.
    commits: bool = False

    def assignments(self, indexed: bool) -> list[str]:
        settings = (self.planner_settings if indexed else []) + self.settings
        return [f"SET LOCAL {setting}" for setting in settings]

    def script(self, indexed: bool) -> list[str]:
        ending = "COMMIT" if self.commits else "ROLLBACK"
        texts = [query.text for query in self.statements]
        return ["BEGIN", *self.assignments(indexed), *texts, ending]


def directly(dice: Dice, form: Form, _: Writer) -> Iterator[Query]:
    yield form.write(dice)


def generic_plan(dice: Dice, form: Form, _: Writer) -> Iterator[Query]:
    """One plan runs twice, with other arguments and perhaps in another time zone."""
    dice.parameters = []
    query = form.write(dice)
    parameters, dice.parameters = dice.parameters, None
    types = ", ".join(column.type for column in parameters)
    yield Query("DEALLOCATE ALL")
    yield Query("SET LOCAL plan_cache_mode = force_generic_plan")
    yield Query(f"PREPARE q{f' ({types})' if types else ''} AS {query.text}")
    # An insert that ran twice would repeat its ids.
    for run in range(1 if form.writes else 2):
        if run > 0 and dice.chance(0.3):
            yield Query(f"SET LOCAL {time_zone(dice)[0]}")
        arguments = ", ".join(dice.literal(column) for column in parameters)
        yield Query(f"EXECUTE q{f' ({arguments})' if arguments else ''}", query.ordered)


def cursor(dice: Dice, form: Form, writer: Writer) -> Iterator[Query]:
    """A cursor must not see what its own transaction writes while it is open."""
    query = form.write(dice)
    scrolls = query.ordered and not query.locks and dice.chance(0.5)
    yield Query(f"DECLARE c {'SCROLL' if scrolls else 'NO SCROLL'} CURSOR FOR {query.text}")
    if query.ordered:
        yield Query(f"FETCH {dice.randint(1, 5)} c", ordered=True)
    # Whether a row that is written meanwhile has been locked already depends on the plan.
    if not query.locks and dice.chance(0.3):
        yield writer.write(dice)
    if query.locks and query.ordered:
        yield Query(f"UPDATE {query.locks} SET a = a + 1 WHERE CURRENT OF c RETURNING id")
    if scrolls:
        yield Query(f"FETCH {dice.pick('BACKWARD 2', 'FIRST', 'ABSOLUTE 4')} c", ordered=True)
    yield Query("FETCH ALL c", query.ordered)
    yield Query("CLOSE c")


def after_own_write(dice: Dice, form: Form, writer: Writer) -> Iterator[Query]:
    yield Query("SAVEPOINT s")
    yield writer.write(dice)
    if dice.chance(0.3):
        yield Query("ROLLBACK TO s")
    yield form.write(dice)


Way = Callable[[Dice, Form, Writer], Iterator[Query]]
WAYS: dict[Way, float] = {directly: 80, generic_plan: 11, cursor: 6, after_own_write: 3}


def write_case(dice: Dice, form: Form, writer: Writer) -> Case:
    ways = [way for way in WAYS if not (form.writes and way is cursor)]
    (way,) = dice.choices(ways, [WAYS[way] for way in ways])
    case = Case(form, list(way(dice, form, writer)), commits=form.writes and dice.chance(0.8))
    case.circumstances[way.__name__.replace("_", " ")] = USUAL
    for setting in SETTINGS:
        if dice.chance(setting.probability):
            case.circumstances[setting.name] = setting.floors
            target = case.settings if setting.changes_answers else case.planner_settings
            target += setting.assignments(dice)
    return case
