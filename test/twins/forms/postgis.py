"""PostGIS's operators and functions, from which the planner derives conditions on boxes."""

from twins.columns import KIND, Column
from twins.dice import Dice
from twins.form import Form, Query
from twins.places import GEOGRAPHIES, GEOGRAPHY, GEOMETRIES, GEOMETRY, ROWS, TABLE
from twins.plans import Service

EITHER_TESTS = ["{} && {}", "ST_Intersects({}, {})", "ST_Intersects({}, {})", "ST_Covers({}, {})"]
TESTS = {
    GEOMETRY.type: [
        *EITHER_TESTS,
        *("{} ~ {}", "{} << {}", "ST_Contains({}, {})", "ST_Touches({}, {})"),
        *("ST_DWithin({}, {}, 1.5)", "ST_DFullyWithin({}, {}, 4)"),
    ],
    GEOGRAPHY.type: [*EITHER_TESTS, "ST_DWithin({}, {}, 0)", "ST_DWithin({}, {}, 150000, false)"],
}


def shape_of(dice: Dice, column: Column) -> str:
    return dice.choice(GEOMETRIES if column is GEOMETRY else GEOGRAPHIES)


def spatial_test(dice: Dice, column: Column, other: str) -> str:
    sides = dice.sample([f"({shape_of(dice, column)})", other], 2)
    return dice.choice(TESTS[column.type]).format(*sides)


def search(dice: Dice, column: Column) -> Query:
    test = spatial_test(dice, column, dice.value(column))
    if dice.chance(0.3):
        test += f" {dice.pick('AND', 'AND', 'OR')} kind = {dice.value(KIND)}"
    source = f"FROM {TABLE} WHERE {test}"
    if dice.chance(0.2):
        return Query(f"SELECT id {source} ORDER BY kind, id LIMIT 10", ordered=True)
    return Query(
        dice.pick(
            f"SELECT count(*) {source}",
            f"SELECT kind, count(*), max(lat) {source} GROUP BY kind",
            f"SELECT DISTINCT kind {source}",
            f"SELECT count(*), sum(hashint4(id)) FROM (SELECT id {source} OFFSET 0) s",
        )
    )


def geometry_search(dice: Dice) -> Query:
    return search(dice, GEOMETRY)


def geography_search(dice: Dice) -> Query:
    return search(dice, GEOGRAPHY)


def spatial_join(dice: Dice) -> Query:
    column, first = dice.pick(GEOMETRY, GEOGRAPHY), dice.randint(1, ROWS)
    others = f"(SELECT id, {column.name} FROM {TABLE} WHERE id IN ({first}, {first + 1})) o (n, v)"
    test = spatial_test(dice, column, "o.v")
    return Query(
        dice.pick(
            f"SELECT n, count(t.kind) FROM {others} LEFT JOIN {TABLE} t ON {test} GROUP BY n",
            f"SELECT n, (SELECT count(*) FROM {TABLE} WHERE {test}) FROM {others}",
        )
    )


def nearest_place(dice: Dice) -> Query:
    column = dice.pick(GEOMETRY, GEOGRAPHY)
    distance = f"({shape_of(dice, column)}) <-> {dice.value(column)}"
    where = f"WHERE kind = {dice.value(KIND)}" if dice.chance(0.7) else ""
    return Query(f"SELECT {distance} FROM {TABLE} {where} ORDER BY 1 LIMIT 8", ordered=True)


FORMS = [
    Form(geometry_search, {Service.ANY: 0.3}, weight=1.5),
    Form(geography_search, {Service.ANY: 0.3}, weight=2.5),
    Form(spatial_join, {Service.ANY: 0.3}, weight=0.5),
    Form(nearest_place, {Service.ORDERED: 0.3}, weight=0.5),
]
