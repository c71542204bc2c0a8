"""The twin tables. But for the places, all have the same columns, so any form can read any."""

import json

from twins.columns import DRAWN, Column
from twins.dice import Dice

ROWS = 1200
STOCK_ROWS = 3 * ROWS
SMALL = "few"
SMALL_ROWS = 24
# Each table that a query can name, with the tables that hold its rows.
MEMBERS = {
    "items": ["items"],
    "parts": ["parts_low", "parts_high", "parts_rest"],
    "kin": ["kin", "kin_heir"],
    SMALL: [SMALL],
}
NAMES = ", ".join(column.name for column in DRAWN)
# The padding makes a table dear to scan in the planner's eyes, though its rows are few.
DEFINITIONS = [
    "id int4 NOT NULL",
    *(f"{column.name} {column.type}" for column in DRAWN),
    "pad text DEFAULT repeat('x', 500)",
]
# Every policy hides the rows that make forms/errors.py divide by zero.
POLICIES = ["true", "kind < 5", "note = 0", "id % 3 > 0", "word LIKE 'a%' OR flag"]


def large_table(dice: Dice) -> str:
    return dice.pick("items", "items", "items", "items", "parts", "kin")


def drawn_value(dice: Dice, column: Column) -> str:
    """The column's value in row n of the stock. One subscript in 16 is too high, for a NULL."""
    array = ",".join(json.dumps(value) for value in column.values)
    places = len(column.values) * 16
    draw = f"(hashint4extended(n, {dice.getrandbits(30)}) & 1073741823)"
    subscript = f"1 + {draw} % {places} / 15"
    return f"('{{{array}}}'::text[])[{subscript}]::{column.type} AS {column.name}"


def create_stock(dice: Dice) -> list[str]:
    """The rows that inserts copy. Hashes, unlike random(), are the same in every version."""
    values = ", ".join(drawn_value(dice, column) for column in DRAWN)
    return [
        f"CREATE TABLE stock AS SELECT n, {values} FROM generate_series(1, {STOCK_ROWS}) n",
        "CREATE INDEX stock_btree ON stock (n)",
    ]


def insert(dice: Dice, table: str, first_id: int, count: int) -> str:
    start = dice.randint(1, STOCK_ROWS - count)
    return (
        f"INSERT INTO {table} (id, {NAMES}) SELECT n - {start} + {first_id}, {NAMES}"
        f" FROM stock WHERE n >= {start} AND n < {start + count}"
    )


def create_partitions(dice: Dice) -> list[str]:
    """One partition has its columns in another order than its parent."""
    key, low, high = dice.pick(
        ("RANGE (a)", "FROM (MINVALUE) TO (20)", "FROM (20) TO (60)"),
        ("RANGE (id)", "FROM (1) TO (400)", "FROM (400) TO (900)"),
        ("LIST (kind)", "IN (0)", "IN (1, 2, NULL)"),
    )
    return [
        f"CREATE TABLE parts (LIKE items INCLUDING DEFAULTS) PARTITION BY {key}",
        f"CREATE TABLE parts_low PARTITION OF parts FOR VALUES {low}",
        f"CREATE TABLE parts_high ({', '.join(reversed(DEFINITIONS))})",
        f"ALTER TABLE parts ATTACH PARTITION parts_high FOR VALUES {high}",
        "CREATE TABLE parts_rest PARTITION OF parts DEFAULT",
    ]


def secure(dice: Dice, table: str) -> list[str]:
    policy = f"a IS DISTINCT FROM 13 AND ({dice.choice(POLICIES)})"
    return [
        f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY",
        f"CREATE POLICY shown ON {table} USING ({policy}) WITH CHECK (true)",
    ]


def create_btrees(dice: Dice) -> list[str]:
    """Both twins have these, so that our paths have rivals."""
    return [
        f"CREATE INDEX {member}_{column}_btree ON {member} ({column})"
        for members in MEMBERS.values()
        for column, probability in (("id", 0.7), ("note", 0.3), ("at", 0.2))
        if dice.chance(probability)
        for member in members
    ]


def create_tables(dice: Dice) -> list[str]:
    return [
        *create_stock(dice),
        f"CREATE TABLE items ({', '.join(DEFINITIONS)})",
        f"CREATE TABLE {SMALL} (LIKE items)",
        *create_partitions(dice),
        "CREATE TABLE kin (LIKE items INCLUDING DEFAULTS)",
        f"CREATE TABLE kin_heir (extra int4, {', '.join(DEFINITIONS)})",
        "ALTER TABLE kin_heir INHERIT kin",
        insert(dice, "items", 1, ROWS),
        insert(dice, SMALL, 1, SMALL_ROWS),
        insert(dice, "parts", 1, ROWS),
        insert(dice, "kin", 1, ROWS // 2),
        insert(dice, "kin_heir", 1 + ROWS // 2, ROWS // 2),
        *create_btrees(dice),
        *(statement for table in MEMBERS for statement in secure(dice, table)),
    ]
