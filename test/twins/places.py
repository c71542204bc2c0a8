"""The table of PostGIS's types, with rows on the date line and at the poles.

PostGIS 3.3 takes edges on opposite sides of the earth to meet, which no index follows. So lines and
polygons lie in the north, where none has another opposite to it.
"""

from twins import indexes
from twins.columns import Column
from twins.dice import Dice

TABLE = "places"
ROWS = 400

INLAND = [(lon, lat) for lon in range(5, 15) for lat in range(40, 48)]
DATE_LINE = [(lon, lat) for lon in (179, 180, -180, -179) for lat in (30, 31, 32)] * 3
POLES = [(lon, lat) for lon in (0, 77, 180, -120) for lat in (90, 89, -90)] * 2
POSITIONS = INLAND + DATE_LINE + POLES
POINTS = [f"POINT({lon} {lat})" for lon, lat in POSITIONS]
FIGURES = [
    *(f"LINESTRING({x} {y}, {x + 2} {y + 1})" for x, y in INLAND[::7]),
    *(f"POLYGON(({x} {y}, {x + 3} {y}, {x + 1} {y + 2}, {x} {y}))" for x, y in INLAND[::5]),
    "LINESTRING(179 30, -179 31)",
    "LINESTRING(-180 29, -180 32)",
    "POLYGON((178 28, -178 28, -178 33, 178 33, 178 28))",
    "LINESTRING(0 88, 180 88)",
    "POINT EMPTY",
]
GEOMETRY = Column("geom", "geometry", POINTS + FIGURES * 4)
GEOGRAPHY = Column("geog", "geography", POINTS + FIGURES)

# An index on one of these, with the coordinates included, can serve a function without the table.
GEOMETRIES = ["geom", "ST_MakeEnvelope(lon, lat, lon + 2, lat + 2)"]
GEOGRAPHIES = ["geog", "ST_Point(lon, lat, 4326)::geography"]


def insert(dice: Dice, first_id: int, count: int) -> str:
    rows = []
    for row_id in range(first_id, first_id + count):
        lon, lat = dice.choice(POSITIONS)
        shape = dice.choice(FIGURES) if dice.chance(0.2) else f"POINT({lon} {lat})"
        literal = "NULL" if dice.chance(0.03) else f"'{shape}'"
        rows.append(f"({row_id}, {dice.randrange(8)}, {lon}, {lat}, {literal}, {literal})")
    return f"INSERT INTO {TABLE} VALUES {', '.join(rows)}"


def create_table(dice: Dice) -> list[str]:
    return [
        f"CREATE TABLE {TABLE} (id int4, kind int2, lon float8, lat float8, geom geometry,"
        " geog geography, pad text DEFAULT repeat('x', 1500))",
        insert(dice, 1, ROWS),
        f"ALTER TABLE {TABLE} ENABLE ROW LEVEL SECURITY",
        f"CREATE POLICY shown ON {TABLE} USING (kind <> 3) WITH CHECK (true)",
    ]


def replace_indexes(dice: Dice) -> list[str]:
    statements = []
    for number, shape in enumerate(GEOMETRIES + GEOGRAPHIES):
        keys = [f"({shape})", *dice.pick(["kind"], ["kind", "id"], ["kind", "id"])]
        dice.shuffle(keys)
        statements += [
            f"DROP INDEX IF EXISTS {TABLE}_{number}",
            f"CREATE INDEX {TABLE}_{number} ON {TABLE} USING {indexes.tree(dice)}"
            f" ({', '.join(keys)}) INCLUDE (lon, lat) {indexes.options(dice, len(keys))}",
        ]
    return statements
