"""The demo's handling of files. Runs under scripts/with-cluster."""

import contextlib
import gzip
import io
import os
import subprocess
import sys
import tempfile
import unittest
from datetime import date
from pathlib import Path

from demo.loading import load
from demo.reading import BadInput, Options
from race import server

PLAIN = "day,city,count,price\n2024-01-31,Zürich,3,1.5\n2024-02-01,O'Hare,,20\n"
ROWS = [(date(2024, 1, 31), "Zürich", 3, 1.5), (date(2024, 2, 1), "O'Hare", None, 20.0)]


class DemoTest(unittest.TestCase):
    def setUp(self) -> None:
        self.connection = self.enterContext(server.connect())
        self.path = Path(self.enterContext(tempfile.TemporaryDirectory())) / "it's a $file.csv"
        self.output = self.enterContext(contextlib.redirect_stdout(io.StringIO()))

    def store(self, content: str | bytes) -> None:
        self.connection.execute("DROP TABLE IF EXISTS raw, t")
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)

    def rows(self, content: str | bytes, options: Options = Options()) -> list[tuple[object, ...]]:
        self.store(content)
        self.indexed = load(self.connection, self.path, options)
        return self.connection.execute("SELECT * FROM t").fetchall()

    def test_spellings_of_one_table(self) -> None:
        spellings: dict[str, str | bytes] = {
            "plain": PLAIN,
            "no header": PLAIN.split("\n", 1)[1],
            "gzip": gzip.compress(PLAIN.encode()),
            "byte-order mark": PLAIN.encode("utf-8-sig"),
            "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
            "CRLF": PLAIN.replace("\n", "\r\n"),
            "semicolons": PLAIN.replace(",", ";").replace(".", ","),
            "declared delimiter": "sep=:\n" + PLAIN.replace(",", ":"),
            "empty rows": PLAIN.replace("\n", "\n\n,,,\n"),
            "title": "Sales,,,\n\n" + PLAIN,
            "spaces": PLAIN.replace(",", " , "),
            "NA": PLAIN.replace(",,", ",NA,"),
        }
        for name, content in spellings.items():
            with self.subTest(name):
                self.assertEqual(self.rows(content), ROWS)

    def test_options_override_what_is_detected(self) -> None:
        self.assertEqual(self.rows(PLAIN.encode("cp1252"), Options(encoding="cp1252")), ROWS)
        self.assertEqual(self.rows("2020,2021\n1,2\n", Options(header=True)), [(1, 2)])
        self.assertEqual(self.rows("1 2\n", Options(delimiter=" ")), [(1, 2)])

    def test_doubtful_values_stay_text(self) -> None:
        self.assertEqual(
            self.rows('a,b,c,d,e\n1,01/02/2024,007,2024-02-30,"1,234"\n'),
            [(1, "01/02/2024", "007", "2024-02-30", "1,234")],
        )
        self.assertEqual(self.rows("a;b\n1;12\n2;1.234\n"), [(1, "12"), (2, "1.234")])
        self.assertRegex(self.output.getvalue(), '"b" is text.* the value "1.234"')

    def test_a_late_value_widens_the_type(self) -> None:
        self.assertEqual(self.rows("1,1\n" * 500 + f"{2**40},x\n")[-1], (2**40, "x"))

    def test_columns_that_cannot_be_indexed(self) -> None:
        self.rows(",".join(["", "x" * 5000, *["1"] * 300]))
        self.assertEqual(self.indexed, [f"c{number}" for number in range(2, 34)])
        self.assertIn("the last 268 are left out", self.output.getvalue())

    def test_errors_name_the_cause(self) -> None:
        causes: dict[str, str | bytes] = {
            "empty": "\n\n",
            "no rows follow": "a,b\n",
            "line 2 is not utf-8.*ENCODING=cp1252": PLAIN.encode("cp1252"),
            "ENCODING=utf-16-le": PLAIN.encode("utf-16-le"),
            "line 4 has 2 fields": PLAIN + "1,2\n",
            "line 4.*quotation marks": PLAIN + '"1,2\n',
            "workbook": b"PK\x03\x04",
            "ended before": gzip.compress(PLAIN.encode())[:-10],
        }
        for cause, content in causes.items():
            with self.subTest(cause), self.assertRaisesRegex(BadInput, cause):
                self.rows(content)

    def test_whole_run_with_odd_names_and_values(self) -> None:
        lines = [
            f"{number},\"'); -- %s \\ {number % 7}\",{number % 2 or ''}" for number in range(50)
        ]
        self.store("\n".join(['ctid,"a""; DROP TABLE t; \x1b[2J",ctid', *lines]))
        output = subprocess.check_output(
            [sys.executable, "-B", "-m", "demo"],
            env={**os.environ, "CSV": str(self.path)},
            text=True,
        )
        self.assertIn('a"; DROP TABLE t;  [2J', output)
        self.assertIn("50 rows", output)
        self.assertIn("the same answers", output)
