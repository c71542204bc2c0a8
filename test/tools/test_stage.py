"""A private installation is one whose server reads its own files."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

STAGE = Path(__file__).resolve().parents[2] / "scripts/stage"


class StageTest(unittest.TestCase):
    def test_a_server_with_fixed_paths_is_refused(self):
        with tempfile.TemporaryDirectory() as scratch:
            bindir = Path(scratch, "bin")
            bindir.mkdir()
            (bindir / "postgres").touch(0o755)
            pg_config = bindir / "pg_config"
            pg_config.touch(0o755)
            pg_config.write_text(
                '#!/bin/sh\nif [ "$1" = --bindir ]; then dirname "$0"; else "$FIXED" "$1"; fi\n'
            )
            fixed = shutil.which(os.environ["PG_CONFIG"])
            result = subprocess.run(
                [STAGE, Path(scratch, "copy")],
                env=os.environ | {"PG_CONFIG": str(pg_config), "FIXED": fixed},
                capture_output=True,
                text=True,
            )
        self.assertEqual((result.returncode, result.stdout), (1, ""))
        self.assertIn("cannot be copied", result.stderr)
