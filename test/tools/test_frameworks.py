"""The Python examples of docs/frameworks.md. Runs under scripts/with-cluster.

Each example names its file in its first line. A test writes them all into an empty project, adds
what the framework's own template would give, and runs the framework's commands there.
"""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import psycopg

from race import server

PAGE = Path(__file__).parents[2] / "docs" / "frameworks.md"

DEFINITION = (
    "CREATE INDEX products_omega ON public.products USING omega (tenant, price, tags)"
    " INCLUDE (stock) WITH (weights='8, 3, 0') WHERE listed"
)

ROWS = """
INSERT INTO products (tenant, price, tags, stock, listed)
SELECT i % 20, i * 7 % 9000, ARRAY[CASE WHEN i % 3 = 0 THEN 'sale' ELSE 'new' END], i % 9, i % 7 > 0
FROM generate_series(1, 20000) i
"""

DJANGO_SETTINGS = """
SECRET_KEY = "test"
USE_TZ = True
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
INSTALLED_APPS = ["django.contrib.postgres", "shop"]
DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "django"}}
"""

ALEMBIC_ENVIRONMENT = """
from alembic import context
from sqlalchemy import create_engine
from store.models import Base

with create_engine("postgresql+psycopg2://").connect() as connection:
    context.configure(connection=connection, target_metadata=Base.metadata)
    with context.begin_transaction():
        context.run_migrations()
"""

ALEMBIC_TEMPLATE = """
import sqlalchemy as sa
from alembic import op
${imports}
revision = ${repr(up_revision)}
down_revision = ${repr(down_revision)}

def upgrade():
    ${upgrades}
"""

# These two run each of their arguments as a command. One process runs several commands, because
# importing a framework takes longer than any of them.
DJANGO = """
import shlex, sys
from django.core.management import execute_from_command_line

for command in sys.argv[1:]:
    execute_from_command_line(["django", *shlex.split(command)])
"""

ALEMBIC = """
import sys
from alembic.config import main

for command in sys.argv[1:]:
    main(command.split())
"""

SQLALCHEMY_EXPLAIN = """
from sqlalchemy import create_engine, event
from store.queries import page

engine = create_engine("postgresql+psycopg2://")

@event.listens_for(engine, "before_cursor_execute")
def explain(connection, cursor, statement, parameters, context, many):
    cursor.execute("EXPLAIN " + statement, parameters)
    print(*(line for line, in cursor), sep="\\n")

with engine.connect() as connection:
    connection.execute(page)
"""


def examples():
    """The text of each file. An example that names none is an error, so none goes untested."""
    blocks = re.findall(r"^```python\n(.*?)^```$", PAGE.read_text("utf-8"), re.M | re.S)
    return {re.match(r"# (\S+\.py)\n", block)[1]: block for block in blocks}


class FrameworksTest(unittest.TestCase):
    def setUp(self):
        self.examples = examples()
        self.project = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def create_database(self, name):
        """It lacks the extensions, so the example's migration has to create them."""
        with server.connect() as connection:
            connection.execute(f"CREATE DATABASE {name}")
        self.database = name
        self.connection = self.enterContext(psycopg.connect(dbname=name, autocommit=True))

    def write(self, name, text):
        (self.project / name).parent.mkdir(parents=True, exist_ok=True)
        (self.project / name).write_text(text)

    def write_examples(self, *directories):
        for name, text in self.examples.items():
            if name.startswith(directories):
                self.write(name, text)

    def write_without_index(self, name, declaration):
        """The models as they were before the index, for the first migration."""
        self.write(name, self.examples[name].partition(declaration)[0])

    def python(self, program, *arguments):
        result = subprocess.run(
            [sys.executable, "-B", "-c", program, *arguments],
            cwd=self.project,
            env={**os.environ, "PGDATABASE": self.database, "DJANGO_SETTINGS_MODULE": "settings"},
            text=True,
            capture_output=True,
        )
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        return result.stdout

    def load_rows(self):
        self.connection.execute(ROWS)
        self.connection.execute("VACUUM ANALYZE products")

    def assert_index_was_built(self):
        query = "SELECT pg_get_indexdef(indexrelid), indisvalid FROM pg_index WHERE indexrelid = %s"
        index = server.row(self.connection, query + "::regclass", "products_omega")
        self.assertEqual(index, (DEFINITION, True))

    def assert_served(self, plan):
        """The index has both conditions and the order, though the planner was free."""
        self.assertIn("using products_omega", plan)
        self.assertRegex(plan, r"Index Cond: (?=.*tenant = 7)(?=.*tags @>)")
        self.assertIn("Order By: price", plan)

    def test_every_example_belongs_to_a_test(self):
        self.assertEqual(
            {Path(name).parts[0] for name in self.examples}, {"shop", "store", "migrations"}
        )

    def test_django(self):
        self.create_database("django")
        self.write("settings.py", DJANGO_SETTINGS)
        self.write("shop/__init__.py", "")
        self.write("shop/indexes.py", self.examples["shop/indexes.py"])
        self.write_without_index("shop/models.py", "indexes = ")
        self.python(DJANGO, "makemigrations shop", "migrate")
        self.load_rows()

        self.write_examples("shop/")
        explain = "shell --command 'from shop.queries import page; print(page.explain())'"
        output = self.python(DJANGO, "migrate", "makemigrations", explain)
        self.assert_index_was_built()
        self.assertIn("No changes detected", output)
        self.assert_served(output)

        # Django compares what deconstruct() gives, so this fails if the weights are not in it.
        self.write("shop/models.py", self.examples["shop/models.py"].replace("8, 3, 0", "1, 1, 0"))
        self.assertIn("weights=[1, 1, 0]", self.python(DJANGO, "makemigrations --dry-run -v 3"))

    def test_sqlalchemy(self):
        self.create_database("sqlalchemy")
        self.write("alembic.ini", "[alembic]\nscript_location = migrations\n")
        self.write("migrations/env.py", ALEMBIC_ENVIRONMENT)
        self.write("migrations/script.py.mako", ALEMBIC_TEMPLATE)
        versions = self.project / "migrations" / "versions"
        versions.mkdir()
        self.write_without_index("store/models.py", "__table_args__")
        self.python(ALEMBIC, "revision --autogenerate --rev-id 0001", "upgrade head")
        self.load_rows()

        self.write_examples("store/", "migrations/")
        commands = "upgrade head", "revision --autogenerate --rev-id 0003"
        output = self.python(ALEMBIC + SQLALCHEMY_EXPLAIN, *commands)
        self.assert_index_was_built()
        self.assertNotIn("op.", next(versions.glob("0003*")).read_text())
        self.assert_served(output)
