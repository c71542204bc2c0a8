"""Races the adviser's indexes on the user's own queries."""

import re
from collections.abc import Sequence
from pathlib import Path

import psycopg
import sqlparse
from psycopg.sql import SQL, Identifier

from demo import versus
from demo.column_types import printable
from demo.options import BadInput
from race.server import Connection, column, row

MOST_BYTES = 2**20
MOST_QUERIES = 1000
LONGEST_NAME = 63  # in bytes
SYSTEM_COLUMNS = {"ctid", "xmin", "xmax", "cmin", "cmax", "tableoid"}


def read_queries(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            raise BadInput(f"{path}: the file is longer than {MOST_BYTES:,} bytes")
        text = content.decode("utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise BadInput(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if "\0" in text:
        raise BadInput(f"{path}: the file is not UTF-8 text")
    bare = (sqlparse.format(one, strip_comments=True) for one in sqlparse.split(text))
    queries = [query for one in bare if (query := one.strip().rstrip(";").strip())]
    if not 0 < len(queries) <= MOST_QUERIES:
        raise BadInput(f"{path}: there must be from 1 to {MOST_QUERIES:,} queries")
    return queries


def sql_name(label: str, taken: set[str]) -> str:
    """A name that needs no quotation marks is in lower case, as PostgreSQL would fold it."""
    name = label.lower() if re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", label) else label
    stem = name.encode()[: LONGEST_NAME - 4].decode(errors="ignore")
    name = name if len(name.encode()) <= LONGEST_NAME else stem
    number = 1
    while name in taken:
        name = f"{stem}_{(number := number + 1)}"
    taken.add(name)
    return name


def convert_sets(connection: Connection, name: str) -> bool:
    """Gives a column of text the type jsonb or text[], if all its values are spelled so."""
    test = f"SELECT bool_and({name} ~ '^[[{{]'), bool_and({name} = '{{}}') FROM t"
    is_text = row(connection, f"SELECT pg_typeof({name})::text FROM t LIMIT 1")[0] == "text"
    all_open, all_empty = row(connection, test) if is_text else (False, False)
    for type_name in ["jsonb", "text[]"][bool(all_empty) :] if all_open else []:
        try:
            connection.execute(
                f"ALTER TABLE t ALTER {name} TYPE {type_name} USING {name}::{type_name}"
            )
        except psycopg.DataError:
            continue
        return True
    return False


def prepare_table(connection: Connection, labels: Sequence[str], plain: Sequence[str]) -> list[str]:
    """Gives the columns of t the file's names. Returns the statements for the usual indexes, which
    are B-trees for the `plain` columns and GIN for sets."""
    connection.execute("CREATE EXTENSION IF NOT EXISTS omega_am_types")
    query = "SELECT attname::text FROM pg_attribute WHERE attrelid = 't'::regclass AND attnum > 0"
    columns = column(connection, f"{query} ORDER BY attnum")
    taken = set(SYSTEM_COLUMNS)
    selected, indexes = [], []
    for old, label in zip(columns, labels):
        new = Identifier(sql_name(label, taken))
        selected.append(SQL("{} AS {}").format(Identifier(old), new))
        if (is_set := convert_sets(connection, old)) or old in plain:
            method = SQL("gin" if is_set else "btree")
            indexes.append(SQL("CREATE INDEX ON t USING {} ({})").format(method, new))
    connection.execute(
        SQL("CREATE TABLE named AS SELECT {} FROM t").format(SQL(", ").join(selected))
    )
    connection.execute("DROP TABLE t; ALTER TABLE named RENAME TO t")
    connection.execute("VACUUM (ANALYZE, FREEZE) t")
    return [one.as_string(connection) for one in indexes]


def description_of_table(connection: Connection) -> str:
    names = column(
        connection,
        "SELECT quote_ident(attname) FROM pg_attribute"
        " WHERE attrelid = 't'::regclass AND attnum > 0 ORDER BY attnum",
    )
    return f"The table is t, and its columns are {', '.join(map(printable, names))}."


def check(connection: Connection, queries: Sequence[str]) -> None:
    """A cursor takes only one query that changes nothing, and plans it without running it."""
    for number, query in enumerate(queries, 1):
        try:
            with connection.transaction(force_rollback=True):
                connection.execute(f"DECLARE tried CURSOR FOR {query}", binary=True)
        except psycopg.Error as error:
            cause = error.diag.message_primary or str(error)
            raise BadInput(
                f'query {number}, "{printable(query)}", is no SELECT that can be run: {cause}.\n'
                + description_of_table(connection)
            ) from None


def race(connection: Connection, queries: Sequence[str], usual_indexes: Sequence[str]) -> None:
    print(f"\n{description_of_table(connection)}")
    check(connection, queries)
    advice = connection.execute(
        "SELECT statement, reason FROM omega_am_advise('t', %s)", [list(queries)]
    ).fetchall()
    print("\nThe adviser says:")
    for lines in advice:
        statement, reason = ("".join(c if c.isprintable() else " " for c in one) for one in lines)
        print(f"\n{statement};\n-- {reason}")

    named = {f"{number}: {printable(one)}": one for number, one in enumerate(queries, 1)}
    contenders = {"advised": [one for one, _ in advice], "an index per column": usual_indexes}
    try:
        differing = versus.race(connection, "Your queries", contenders, named)
    except psycopg.Error as error:
        raise BadInput(f"a query failed: {error.diag.message_primary or error}") from None
    for name in differing:
        print(
            f"\nQuery {name} gave other rows under the two sets of indexes. That is to be expected"
            " only if it leaves its answer open, as a LIMIT does where rows tie."
        )
    if not differing:
        print("\nBoth gave the same answers.")
