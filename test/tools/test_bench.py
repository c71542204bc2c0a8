"""The parts of the benchmark that need no server."""

import io
import unittest
from contextlib import redirect_stdout

from bench import page
from bench.apps.databases import APPS


class Page(unittest.TestCase):
    def test_a_heading_that_lacks_a_figure_is_left_out_aloud(self):
        template = "# One\n\n$a\n\n## Two\n\n$a $b\n\n## Three\n\nWords.\n"
        with redirect_stdout(io.StringIO()) as output:
            text = page.fill(template, {"a": "1"})
        self.assertEqual(text, "# One\n\n1\n\n## Three\n\nWords.\n")
        self.assertIn("## Two", output.getvalue())

    def test_the_template_has_no_stray_dollar_sign(self):
        self.assertNotRegex(page.TEMPLATE.read_text("utf-8"), r"\$(?![a-z])")


class Apps(unittest.TestCase):
    def test_every_query_is_read_under_a_name_of_its_own(self):
        for app in APPS:
            self.assertEqual(len(app.queries), app.read("queries.sql").count(";\n"), app.name)
