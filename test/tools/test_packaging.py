"""The files that describe a release agree with each other and with the installed extension."""

import hashlib
import json
import re
import unittest
from pathlib import Path

from race import server

ROOT = Path(__file__).resolve().parents[2]

# Databases have run these, so a change needs an update script of its own.
RELEASED_SCRIPTS = {
    "omega_am--1.0.sql": "c7c319bf09cefbec",
    "omega_am--1.0--1.1.sql": "602431f8e2e5cb2a",
    "omega_am_citext--1.0.sql": "e6c94c7c81f40fda",
    "omega_am_postgis--1.0.sql": "c70d805095ecbb9a",
    "omega_am_types--1.0.sql": "1e3694d93321c511",
}


class PackagingTest(unittest.TestCase):
    def setUp(self):
        self.meta = json.loads((ROOT / "META.json").read_text())
        self.provided = self.meta["provides"]["omega_am"]

    def test_pgxn_finds_what_it_requires(self):
        required = {"name", "abstract", "version", "maintainer", "license", "provides", "meta-spec"}
        self.assertEqual(required - self.meta.keys(), set())
        for key in ("file", "docfile"):
            self.assertTrue((ROOT / self.provided[key]).is_file(), key)

    def test_the_archive_and_the_package_have_one_version(self):
        changelog = (ROOT / "debian/changelog").read_text()
        self.assertEqual(re.match(r"omega-am \((.*?)\)", changelog)[1], self.meta["version"])
        self.assertEqual(self.provided["version"], self.meta["version"])

    def test_no_released_script_has_changed(self):
        for name, digest in RELEASED_SCRIPTS.items():
            content = (ROOT / "sql" / name).read_bytes()
            self.assertEqual(hashlib.sha256(content).hexdigest()[:16], digest, name)

    def test_the_server_offers_that_version(self):
        with server.connect() as connection:
            offered = connection.execute(
                """SELECT version, relocatable, trusted
                   FROM pg_available_extension_versions JOIN pg_available_extensions USING (name)
                   WHERE name = 'omega_am' AND version = default_version"""
            ).fetchall()
        self.assertEqual(offered, [(self.meta["version"].rpartition(".")[0], True, True)])
