"""The columns that the tables have, and the values that rows and conditions draw from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    values: Sequence[str]  # A value that is listed several times is that much more common.
    absent: Sequence[str] = ()  # Conditions ask for these too, but no row has them.


def spelled(*groups: Iterable[object]) -> list[str]:
    return [str(value) for group in groups for value in group]


def instants_around(change: datetime) -> list[str]:
    return [f"{change + timedelta(minutes=47 * step)}+00" for step in range(-60, 60)]


ID = Column("id", "int4", spelled(range(1, 1500)), ["0", "-7"])
KIND = Column("kind", "int2", spelled([0] * 6, [1] * 3, range(8)), ["8", "-1"])
A = Column("a", "int4", spelled(range(-20, 80)), ["80", "2147483647"])
# The small table has the ids from 1 to 24, so some of these have no partner there.
REF = Column("ref", "int8", spelled(range(3, 30), range(3, 9), [2**40]), ["1"])
PRICE = Column(
    "price", "numeric(8, 2)", spelled((n * n / 100 for n in range(200)), ["NaN"]), ["-1"]
)
F = Column(
    "f", "float8", spelled([n / 4 for n in range(-40, 40)] * 4, ["-0", "NaN", "Infinity"]), ["0.1"]
)
# The last word is too long for a dictionary.
WORD = Column(
    "word",
    "text",
    spelled(
        (f"{stem}{n}" for stem in ("a", "A", "abcdefgh", "b") for n in range(9)), ["", "x" * 300]
    ),
    ["a", "zz"],
)
FLAG = Column("flag", "bool", ["true", "false", "false"])
# The clocks changed at these instants, in Berlin and in São Paulo.
AT = Column(
    "at",
    "timestamptz",
    spelled(
        instants_around(datetime(2024, 10, 27, 1)),
        instants_around(datetime(2018, 11, 4, 3)),
        ["infinity", "-infinity"],
    ),
    ["2020-01-01 00:00+00"],
)
DAY = Column(
    "day", "date", spelled(date(2024, 10, 1) + timedelta(n) for n in range(60)), ["2000-01-01"]
)
SPOT = Column("spot", "point", [f"({x},{y})" for x in range(20) for y in range(20)])
SPAN = Column(
    "span", "int4range", spelled((f"[{n},{n + 1 + n % 7})" for n in range(90)), ["empty", "(,5)"])
)
TAGS = Column("tags", "text", ["a1,b2", "a1", "b2,b2,A3", ""])
# No index of ours has this column. Half of the rows have a 0 in it, and a few each other value.
NOTE = Column("note", "int4", spelled([0] * 200, range(1, 201)), ["-1"])
# The last two of each of these have an element that no dictionary takes, and more than fit a list.
LABELS = Column(
    "labels",
    "text[]",
    spelled(
        ["{}", "{a}", "{b}", "{a,b}", "{c,a,a}", "{d,NULL}", "{{a,b},{c,e}}", "[0:1]={b,e}"] * 12,
        ["{a," + "x" * 300 + "}", "{" + ",".join("bcde" * 65) + "}"],
    ),
    ["{f}", "{a,f}"],
)
# Every "size" at the top is a number or a JSON null.
ATTRS = Column(
    "attrs",
    "jsonb",
    spelled(
        [
            *("{}", '["size"]', '{"size": 1}', '{"size": 1.0}', '{"size": null}'),
            *('{"colour": "red"}', '{"size": 2, "colour": "red"}', '{"size": 2, "colour": true}'),
            *('{"colour": "blue", "box": {"size": 1}}', '{"size": 0.5, "box": [{"size": 1}, 2]}'),
        ]
        * 12,
        ['{"colour": "' + "x" * 300 + '"}', '{"size": 1, "box": ' + str([0] * 260) + "}"],
    ),
    ['{"size": 3}', '{"box": [{}]}'],
)
LEXEMES = Column(
    "lexemes",
    "tsvector",
    spelled(
        ["", "cat", "cat dog", "cat:1 dog:2", "dog:1A cat:2", "catalog:1 bird:2"] * 12,
        ["cat " + "x" * 300, " ".join(["dog", *(f"w{n}" for n in range(260))])],
    ),
)

# No table has these. They are the arguments of conditions on elements.
LABEL = Column("label", "text", ["a", "b", "c", "e", "x" * 300], ["f"])
KEY = Column("key", "text", ["size", "colour", "box", "red", "1", "1.0", "true"], ["green"])
KEYS = Column("keys", "text[]", ["{}", "{size}", "{size,colour}", "{box,NULL}"])
PART = Column("part", "jsonb", ["1", "2.0", '"red"', "null", "{}", '{"size": 1}', "[2]"])
QUERY = Column(
    "query",
    "tsquery",
    ["cat", "dog & !cat", "cat:*", "bird | dog", "cat <-> dog", "dog:A", "!bird"],
    ["mouse", "x:*"],
)

SCALARS = [ID, KIND, A, REF, PRICE, F, WORD, FLAG, AT, DAY]
SHAPES = [SPOT, SPAN]
SETS = [LABELS, ATTRS, LEXEMES]
# Every column but the id, which is unique and never changes.
DRAWN = [*SCALARS[1:], *SHAPES, *SETS, TAGS, NOTE]
