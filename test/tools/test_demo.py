"""The demo's handling of files. Runs under scripts/with-cluster."""

import contextlib
import gzip
import io
import os
import subprocess
import sys
import tempfile
import unittest
from datetime import date, datetime, time, timezone
from decimal import Decimal
from pathlib import Path

from demo.loading import load
from demo.options import BadInput, Options, options_from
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
        self.indexed = load(self.connection, self.path, options).indexed
        return self.connection.execute("SELECT * FROM t").fetchall()

    def column(self, *values, **variables):
        """Beside a name, so that an empty value is no empty line."""
        lines = ["name\tvalue", *(f"row {n}\t{value}" for n, value in enumerate(values))]
        return [row[1] for row in self.rows("\n".join(lines), options_from(variables))]

    def said(self):
        """Since the last call."""
        text = self.output.getvalue()
        self.output.seek(0)
        self.output.truncate()
        return text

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
        self.assertEqual(self.rows("10,20\n1,2\n", Options(header=True)), [(1, 2)])
        self.assertEqual(self.rows("1 2\n", Options(delimiter=" ")), [(1, 2)])

    def test_numbers(self):
        expected = [Decimal("1234567.5"), Decimal("-0.25"), 1927]
        for values in (
            ("1234567.5", "-.25", "1927"),
            ("1,234,567.50", "-0.25", "1,927"),
            ("1.234.567,50", "-0,25", "1.927"),
            ("1 234 567,5", "\u22120,25", "1\u202f927"),
            ("1'234'567.5", "(0.25)", "+1'927"),
            ("12,34,567.5", "-0.25", "1,927"),
            ("$1,234,567.50", "-$0.25", "$1,927"),
            ("1.234.567,50 €", "-0,25 €", "1.927 €"),
            ("1.2345675E+06", "-2.5e-1", "1927"),
            ("1,2345675E6", "-0,25", "1927"),
        ):
            with self.subTest(values):
                self.assertEqual(self.column(*values), expected)
        self.assertEqual(self.column("12%", "0.5 %"), [12, Decimal("0.5")])
        self.assertIn('"value" is read without its %', self.said())

    def test_a_lone_column_may_have_decimal_commas(self):
        self.assertEqual(self.rows("price\n3,25\n12,5\n"), [(Decimal("3.25"),), (Decimal("12.5"),)])

    def test_years_may_be_names(self):
        self.assertEqual(self.rows("land,2022,2023\nA,1,2\n"), [("A", 1, 2)])
        self.assertEqual(len(self.rows("A,2022,2023\nB,2021,2022\n")), 2)

    def test_no_digit_is_lost(self):
        for values in (
            ("98765432109876543.21", "98765432109876543.22"),
            ("0.1234567890123456789", "1.5"),
            ("1" + "0" * 30 + "1", "2"),
        ):
            self.assertEqual(self.column(*values), list(map(Decimal, values)))
        self.assertEqual(self.column("0.30000000000000004", "1e-300"), [0.1 + 0.2, 1e-300])

    def test_dates(self):
        for values in (
            ("2024/3/7", "2024/04/29"),
            ("07/03/2024", "29/04/2024"),
            ("7. 3. 2024", "29.04.2024"),
            ("3/7/2024", "4/29/2024"),
            ("3/7/24", "4/29/24"),
            ("Mar 7, 2024", "Apr. 29, 2024"),
            ("Thursday, March 7th, 2024", "29 April 2024"),
            ("07-Mar-24", "29-APR-2024"),
        ):
            with self.subTest(values):
                self.assertEqual(self.column(*values), [date(2024, 3, 7), date(2024, 4, 29)])
                self.assertEqual("years of two digits" in self.said(), values[0][-3] in "/-r")

    def test_times(self):
        self.assertEqual(
            self.column("4/29/2024 2:05\u202fPM", "2024-03-07T00:00:01.5", "3/7/2024"),
            [
                datetime(2024, 4, 29, 14, 5),
                datetime(2024, 3, 7, 0, 0, 1, 500_000),
                datetime(2024, 3, 7),
            ],
        )
        self.assertEqual(
            self.column("2024-04-29T16:05:00+02:00", "29.04.2024, 14:05 UTC"),
            2 * [datetime(2024, 4, 29, 14, 5, tzinfo=timezone.utc)],
        )
        self.assertEqual(self.column("2:05 pm", "09:00:30"), [time(14, 5), time(9, 0, 30)])

    def test_what_values_leave_open_stays_text_until_an_option_settles_it(self):
        for values, variable, readings in (
            (("1.250", "12"), "DECIMAL", {"point": Decimal("1.25"), "comma": 1250}),
            (("1,250", "12"), "DECIMAL", {"point": 1250, "comma": Decimal("1.25")}),
            (("01/02/2024",), "DATES", {"dmy": date(2024, 2, 1), "mdy": date(2024, 1, 2)}),
            (("29/04/24",), "DATES", {"dmy": date(2024, 4, 29), "ymd": date(2029, 4, 24)}),
        ):
            with self.subTest(values):
                self.assertEqual(self.column(*values), list(values))
                options = " or ".join(f"{variable}={choice}" for choice in readings)
                self.assertRegex(self.said(), f'"value" stays text.*add {options}[.]')
                for choice, first in readings.items():
                    self.assertEqual(self.column(*values, **{variable: choice})[0], first)

    def test_other_columns_settle_it_unless_they_disagree(self):
        self.assertEqual(self.rows("a;b\n2,5;1.250\n"), [(Decimal("2.5"), 1250)])
        self.assertIn('"b" is read with DECIMAL=comma', self.said())
        self.assertEqual(self.rows("a,b\n1/13/2024,1/2/2024\n")[0][1], date(2024, 1, 2))
        self.assertEqual(self.rows("a;b;c\n2,5;1.250;0.5\n")[0][1], "1.250")

    def test_a_column_beyond_the_index_settles_it_too(self):
        names = ",".join(f"n{number}" for number in range(33))
        lines = [f'"1,30{n}",{",".join([str(n)] * 32)},39.6039{n}' for n in range(3)]
        rows = self.rows("\n".join([f"{names},latitude", *lines]))
        self.assertEqual([(row[0], len(row)) for row in rows], [(1300, 32), (1301, 32), (1302, 32)])

    def test_codes_and_misfits_stay_text_with_a_note(self):
        for values in (
            ("007", "12"),
            ("31E5", "4000"),
            ("+4915112345678", "+4915112345679"),
            ("2024-02-30", "2024-02-01"),
            ("13/01/2024", "01/13/2024"),
            ("1,5", "1.5"),
            ("$5", "€5"),
            ("5%", "0.05"),
            ("1", "2", "about 3"),
        ):
            with self.subTest(values):
                self.assertEqual(self.column(*values), list(values))
                self.assertIn('"value" stays text', self.said())

    def test_a_spreadsheets_day_numbers_get_a_note(self):
        self.assertEqual(self.rows("due date,n\n45358,45358\n"), [(45358, 45358)])
        self.assertEqual(self.said().count("If they are dates"), 1)

    def test_versions_get_a_note_and_can_stay_text(self):
        for content, notes in {
            "a,b\nx,1.9\ny,1.10\n": 1,
            "a,release\nx,1.9\ny,1.11\n": 1,
            "a,b\nx,1.90\ny,1.10\n": 0,
            "a,b\nx,1.9\ny,1.11\n": 0,
        }.items():
            with self.subTest(content):
                self.rows(content)
                self.assertEqual(self.said().count("name the column in TEXT"), notes)
        options = options_from({"TEXT": "zip code, b"})
        self.assertEqual(self.rows("zip code,b,c\n123,1.10,4\n", options), [("123", "1.10", 4)])
        with self.assertRaisesRegex(BadInput, 'TEXT names "b", but no column'):
            self.rows("zip code\n123\n", options)

    def test_a_total_without_a_label_is_left_out_with_a_note(self):
        for content in ("a,b\nx,1\ny,2\n,3\n", "a,b\n5,1\n7,2\n12,3\n"):
            with self.subTest(content):
                self.assertEqual([row[1] for row in self.rows(content)], [1, 2])
                self.assertIn("Line 4 is left out as a total", self.said())

    def test_lines_around_the_table_are_left_out_with_a_note(self):
        names, body = "item,kind,count\n", "a,x,1\nb,y,2\nc,x,3\nd,y,4\n"
        expected = self.rows(names + body)
        for note, content in {
            "Line 1 is left out as a heading": "Goods,,Figures\n" + names + body,
            "Line 2 is left out as a heading": names + ",,pieces\n" + body,
            "Lines 1, 2 are left out as a heading": "Stock\nDate,2024-01-01\n" + names + body,
            "Line 6 is left out as a total": names + body + "Grand Total:,,10\n",
            "Line 7 is left out as a total": names + body + "\nYhteensä,,10\n",
            "Line 4 is left out as a total": names + body.replace("c,", "Subtotal,,3\nc,"),
            "Line 2 is left out as a rule": names + "----,-,=====\n" + body,
            "Line 6 is left out as a footnote": names + body + "(4 rows)\n",
            "Line 4 is left out as the names again": names + body.replace("c,", names + "c,"),
        }.items():
            with self.subTest(note):
                self.assertEqual(self.rows(content), expected)
                self.assertIn(note, self.said())

    def test_headings_above_a_table_of_words(self):
        content = "Staff,,,\nPerson,,Place,\nfirst,last,city,land\nA,B,C,D\nE,F,G,H\n"
        self.assertEqual(self.rows(content), [tuple("ABCD"), tuple("EFGH")])
        self.assertIn("Lines 1, 2 are left out as a heading", self.said())

    def test_rows_that_only_resemble_those_are_kept(self):
        for content in (
            "firm,kind,count\nShell,oil,1\nTotal,oil,1\n",
            "item,kind,count\na,x,unknown\nb,y,2\nc,x,3\nd,y,4\n",
            "item,kind,count\na,x,1\nb,y,2\nc,x,3\nd,y,6\n",
            "item,kind,count\na,,\nb,y,2\nc,x,3\nd,,4\n",
        ):
            with self.subTest(content):
                self.assertEqual(len(self.rows(content)), content.count("\n") - 1)

    def test_skip_and_footer_say_what_is_left_out(self):
        self.assertEqual(self.rows('"1\n2,3\n' + PLAIN + "4\n", Options(skip=2, footer=1)), ROWS)
        self.assertEqual(len(self.rows(PLAIN + ",Total,3,21.5\n", Options(footer=0))), 3)
        with self.assertRaisesRegex(BadInput, "line 5 has 1 fields"):
            self.rows("x\n" + PLAIN + "4\n", Options(skip=1))

    def test_bad_options_are_refused(self):
        for name, value in {
            "SKIP": "-1",
            "FOOTER": "9" * 5000,
            "DATES": "x",
            "DECIMAL": ";",
        }.items():
            with self.subTest(name), self.assertRaisesRegex(BadInput, f"{name} must be"):
                options_from({name: value})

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
        for line in ("page of 1%", "groups of 20%", "a live table costs", "the same answers"):
            self.assertIn(line, output)

    def demo_with(self, queries):
        lines = [f'{n},{n % 50},"{{a{n % 3},b}}","{{""k"": {n % 4}}}",x' for n in range(20_000)]
        self.store("\n".join(['Id,"Unit ""price""",tags,attrs,ctid', *lines]))
        file = self.path.with_name("$queries.sql")
        file.write_bytes(queries if isinstance(queries, bytes) else queries.encode())
        return subprocess.run(
            [sys.executable, "-B", "-m", "demo"],
            env={**os.environ, "CSV": str(self.path), "QUERIES": str(file)},
            text=True,
            capture_output=True,
        )

    def test_the_advisers_index_races_on_the_users_queries(self):
        output = self.demo_with(
            "-- a comment; with a semicolon\n"
            'SELECT attrs ->> \'k\', count(*) FROM t WHERE "Unit ""price""" < 20 GROUP BY 1;\n'
            "SELECT max(id) FROM t WHERE tags @> '{a1}' AND ctid_2 NOT LIKE '%;%'"
        ).stdout
        self.assertRegex(output, r"CREATE INDEX ON public.t USING omega \(.*Unit")
        self.assertRegex(output, r"(?s)\| 1: SELECT attrs.*\| 2: SELECT max.*the same answers")

    def test_bad_queries_are_refused(self):
        causes = {
            "from 1 to 1,000 queries": "-- nothing",
            "not UTF-8|can't decode": "SELECT 1".encode("utf-16"),
            '(?s)query 2.*"cost" does not exist.*columns are id': "SELECT 1; SELECT cost FROM t",
            "query 1.*is no SELECT": "DELETE FROM t",
            "a query failed: division by zero": "SELECT 1 / id FROM t",
        }
        for cause, queries in causes.items():
            with self.subTest(cause):
                self.assertRegex(self.demo_with(queries).stderr, cause)

    def test_generated_rows_end_with_a_shops_search_page(self):
        self.connection.execute("DROP TABLE IF EXISTS raw, t")
        environment = {**os.environ, "ROWS": "500", "CSV": ""}
        output = subprocess.check_output([sys.executable, "-B", "-m", "demo"], env=environment)
        for line in (b"| a join", b"| a facet by tags", b"| a page with its total"):
            self.assertIn(line, output)
