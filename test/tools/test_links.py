"""Each link between the manual's pages leads to a file, and to a heading in it."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


class LinksTest(unittest.TestCase):
    def test_no_link_is_broken(self):
        links = [
            (page, link)
            for page in PAGES
            for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page))
        ]
        self.assertGreater(len(links), 100)
        broken = [f"{page.name}: {link}" for page, link in links if not leads_somewhere(page, link)]
        self.assertEqual(broken, [])
