"""A round makes the twin tables from one seed, and runs cases on them. It needs no other round."""

from collections.abc import Iterator
from pathlib import Path

import psycopg

from twins import indexes, places, tables
from twins.cases import Case, write_case
from twins.comparison import compare
from twins.coverage import Coverage
from twins.dice import Dice
from twins.form import Form
from twins.forms import available_forms
from twins.plans import Service
from twins.twin import Twin
from twins.writes import Writer

CASES = 2000
SCRIPTS = Path("build/test/twins")
# One case in so many is followed by a VACUUM, and one by new indexes.
VACUUM_INTERVAL = 25
REINDEX_INTERVAL = 60
CHECK_INDEXES = (
    "SELECT count(omega_am_check(oid, heap_all_indexed => true)) FROM pg_class"
    " WHERE relkind = 'i' AND relnamespace = 'indexed'::regnamespace AND relname !~ '_btree$'"
)


def preparation(with_postgis: bool) -> list[str]:
    """What a cluster needs once."""
    extensions = ["omega_am", "omega_am_types", *["postgis", "omega_am_postgis"] * with_postgis]
    return [
        *(f"CREATE EXTENSION {name}" for name in extensions),
        "CREATE ROLE reader",
        # Autovacuum would make the plans depend on the time, and not on the seed alone.
        "ALTER SYSTEM SET autovacuum = off",
        "SELECT pg_reload_conf()",
    ]


class Round:
    def __init__(self, seed: int, with_postgis: bool) -> None:
        self.seed = seed
        self.number = 0  # That of the latest case.
        self.with_postgis = with_postgis
        self.dice = Dice(seed)
        self.writer = Writer(with_postgis)
        writes = Form(self.writer.write, {Service.ANY: 0.2}, weight=3, writes=True)
        self.forms = [*available_forms(with_postgis), writes]
        self.tables = [*tables.MEMBERS, *[places.TABLE] * with_postgis]
        self.plain = Twin("plain", indexed=False)
        self.indexed = Twin("indexed", indexed=True)
        self.twins = (self.plain, self.indexed)

    def create_tables(self) -> None:
        statements = tables.create_tables(self.dice)
        if self.with_postgis:
            statements += places.create_table(self.dice)
        for twin in self.twins:
            schema = twin.schema
            twin.change(f"DROP SCHEMA IF EXISTS {schema} CASCADE; CREATE SCHEMA {schema}")
            for statement in statements:
                twin.change(statement)
            twin.change(f"GRANT USAGE ON SCHEMA {schema} TO reader")
            twin.change(f"GRANT ALL ON ALL TABLES IN SCHEMA {schema} TO reader")
        for table in self.tables:
            self.replace_indexes(table)
            self.vacuum(table, "ANALYZE")

    def replace_indexes(self, table: str) -> None:
        if table == places.TABLE:
            statements = places.replace_indexes(self.dice)
        else:
            statements = indexes.replace_indexes(self.dice, table)
        for statement in statements:
            self.indexed.change(statement)

    def vacuum(self, table: str, option: str) -> None:
        members = dict.fromkeys([table, *tables.MEMBERS.get(table, [])])
        for twin in self.twins:
            twin.change(f"VACUUM {option} {', '.join(members)}")

    def maintain(self) -> None:
        table = self.dice.choice(["items", *self.tables])
        if self.dice.chance(1 / VACUUM_INTERVAL):
            self.vacuum(table, "ANALYZE" if self.dice.chance(0.05) else "")
        if self.dice.chance(1 / REINDEX_INTERVAL):
            self.replace_indexes(table)

    def report(self, heading: str, lines: list[str], case: Case | None) -> list[str]:
        """Describes a failure, and writes a psql script that makes both twins and asks both."""
        statements = preparation(self.with_postgis)
        for twin in self.twins:
            statements += twin.history + (case.script(twin.indexed) if case else [])
        SCRIPTS.mkdir(parents=True, exist_ok=True)
        path = SCRIPTS / f"{self.seed}-{self.number}.sql"
        path.write_text("".join(f"{statement};\n" for statement in statements))
        return [
            f"seed {self.seed}, case {self.number}: {heading}",
            *lines,
            f"replay: make twins OMEGA_TEST_SEED={self.seed} OMEGA_QUERIES={max(self.number, 1)}",
            f"    or: scripts/with-cluster psql -qf {path}",
        ]

    def run_cases(self, count: int, coverage: Coverage) -> Iterator[list[str]]:
        weights = [form.weight for form in self.forms]
        for self.number in range(1, count + 1):
            (form,) = self.dice.choices(self.forms, weights)
            case = write_case(self.dice, form, self.writer)
            faults = compare(case, self.plain, self.indexed)
            coverage.count(case, self.indexed.plans)
            if faults:
                asked = [f"    {statement};" for statement in case.script(indexed=True)]
                plan = "".join(self.indexed.plans[-1:]).splitlines()
                yield self.report(
                    ", ".join([form.name, *case.circumstances]), asked + faults + plan, case
                )
                # After a write that differed, so would every later answer.
                if case.commits or self.has_lost_server:
                    return
            if case.commits:
                for twin in self.twins:
                    twin.history += case.script(twin.indexed)
            self.maintain()
        self.indexed.change(CHECK_INDEXES)

    def failures(self, count: int, coverage: Coverage) -> Iterator[list[str]]:
        try:
            self.create_tables()
            yield from self.run_cases(count, coverage)
        except psycopg.Error as error:
            yield self.report("a statement between the cases fails", str(error).splitlines(), None)

    @property
    def has_lost_server(self) -> bool:
        return any(twin.is_lost for twin in self.twins)

    def close(self) -> None:
        for twin in self.twins:
            twin.connection.close()
