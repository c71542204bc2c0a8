"""Builds and runs the test suites side by side, and adds up their results."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OUTPUT = Path("build/test")
SHOWN_LINES = 150


@dataclass(frozen=True)
class Dialect:
    """The lines with which a test program reports one test."""

    passed: str
    failed: str
    skipped: str = "(?!)"


GTEST = Dialect(r"^\[ +OK \]", r"^\[ +FAILED +\].* ms\)$", r"^\[ +SKIPPED \].* ms\)$")
# pg_regress speaks TAP from PostgreSQL 16 on.
PG_REGRESS = Dialect(r"^ok \d|^test .*\.\.\. ok ", r"^not ok \d|^test .*\.\.\. FAILED")
TAP = Dialect(r"^ok \d(?!.*# skip)", r"^not ok \d(?!.*# TODO)", r"^ok \d.*# skip|\.\. skipped:")
UNITTEST = Dialect(r"\.\.\. ok$", r"^(FAIL|ERROR): ", r"\.\.\. skipped")


@dataclass(frozen=True)
class Job:
    name: str
    command: Sequence[str | Path]
    dialect: Dialect
    target: Sequence[str] = ("all",)  # the arguments with which make builds what the job needs
    details: Path | None = None  # a file that explains a failure


@dataclass(frozen=True)
class Tally:
    passed: int = 0
    failed: int = 0
    skipped: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.passed + other.passed, self.failed + other.failed, self.skipped + other.skipped
        )

    def __str__(self) -> str:
        skipped = f", {self.skipped} skipped" if self.skipped else ""
        return f"{self.passed} passed, {self.failed} failed{skipped}"


def gtest_jobs(program: str, files: list[Path]) -> list[Job]:
    path = f"build/{program}"
    return [Job(program, [path], GTEST, (path, f"UNIT_SOURCES={' '.join(map(str, files))}"))]


def pg_regress_jobs(name: str, program: str, inputs: str, files: list[Path]) -> list[Job]:
    output = OUTPUT / name
    pg_config = os.environ.get("PG_CONFIG", "pg_config")
    pgxs = subprocess.run([pg_config, "--pgxs"], capture_output=True, text=True, check=True).stdout
    command: list[str | Path] = [
        "scripts/with-cluster",
        Path(pgxs.strip()).parents[1] / "test" / program,
        "--bindir=",
        "--load-extension=omega_am",
        "--encoding=UTF8",
        "--no-locale",
        "--dbname=contrib_regression" if name == "regress" else "--dbname=isolation_regression",
        f"--inputdir={inputs}",
        f"--outputdir={output}",
        *(file.stem for file in files),
    ]
    return [Job(name, command, PG_REGRESS, details=output / "regression.diffs")]


def tap_jobs(files: list[Path]) -> list[Job]:
    return [Job(file.stem, ["scripts/run-tap", file], TAP) for file in files]


def python_jobs(files: list[Path]) -> list[Job]:
    command = ["scripts/with-cluster", "scripts/python", "-m", "unittest", "--verbose"]
    return [Job(file.stem, [*command, f"tools.{file.stem}"], UNITTEST) for file in files]


def twins_jobs(_: list[Path]) -> list[Job]:
    return [Job("twins", ["scripts/with-cluster", "scripts/python", "-m", "twins"], TAP)]


@dataclass(frozen=True)
class Suite:
    pattern: str
    jobs: Callable[[list[Path]], list[Job]]

    def files(self) -> list[Path]:
        return sorted(file for file in Path().glob(self.pattern) if "--" not in file.name)


# The suites that are one long job come first, so that the short jobs fill the end of the run.
SUITES = {
    "regress": Suite(
        "sql/*.sql", lambda files: pg_regress_jobs("regress", "regress/pg_regress", ".", files)
    ),
    "sanitize": Suite("test/unit/*.cpp", lambda files: gtest_jobs("unit-sanitized", files)),
    "unit": Suite("test/unit/*.cpp", lambda files: gtest_jobs("unit", files)),
    "isolation": Suite(
        "test/isolation/specs/*.spec",
        lambda files: pg_regress_jobs(
            "isolation", "isolation/pg_isolation_regress", "test/isolation", files
        ),
    ),
    "twins": Suite("test/twins/__main__.py", twins_jobs),
    "tap": Suite("test/tap/t/*.pl", tap_jobs),
    "tools": Suite("test/tools/test_*.py", python_jobs),
}
DEFAULT_SUITES = [name for name in SUITES if name != "sanitize"]


def select(words: list[str]) -> list[Job]:
    """The jobs for some words, each one a suite, a file, or SUITE:FILE."""
    chosen: dict[str, set[Path]] = {name: set() for name in SUITES}
    for word in words:
        prefix, _, path = word.partition(":")
        if prefix in SUITES and not path:
            chosen[prefix].update(SUITES[prefix].files())
            continue
        file = Path(path or word)
        candidates = [prefix] if path and prefix in SUITES else DEFAULT_SUITES
        owners = [name for name in candidates if file in SUITES[name].files()]
        if not owners:
            sys.exit(f'"{word}" is neither a test file nor one of: {", ".join(SUITES)}')
        chosen[owners[0]].add(file)
    return [
        job for name, files in chosen.items() if files for job in SUITES[name].jobs(sorted(files))
    ]


def build(target: Sequence[str], jobs: int) -> bool:
    print(f"building {target[0]}", flush=True)
    # The descriptors stay open for make's job server.
    environment = {**os.environ, "JOBS": str(jobs)}
    return subprocess.call(["scripts/build", *target], env=environment, close_fds=False) == 0


def count(output: str, dialect: Dialect, status: int) -> Tally:
    """A program that crashed, or reported nothing, counts as a failure."""
    passed, failed, skipped = (
        len(re.findall(pattern, output, re.MULTILINE))
        for pattern in (dialect.passed, dialect.failed, dialect.skipped)
    )
    broken = status != 0 or passed + skipped == 0
    return Tally(passed, max(failed, int(broken)), skipped)


def explain(job: Job, output: str) -> list[str]:
    """What a failed job said, less the lines about tests that passed."""
    routine = re.compile(rf"{job.dialect.passed}|^\[ RUN|^\[-+\]|^$")
    lines = [line for line in output.splitlines() if not routine.search(line)][:SHOWN_LINES]
    if job.details and job.details.exists():
        lines += job.details.read_text(errors="replace").splitlines()[:SHOWN_LINES]
    return [*lines, f"(the whole output is in {OUTPUT / job.name}.log)"]


def run(job: Job, verbose: bool) -> Tally:
    shutil.rmtree(OUTPUT / job.name, ignore_errors=True)
    OUTPUT.mkdir(parents=True, exist_ok=True)
    log = OUTPUT / f"{job.name}.log"
    start = time.monotonic()
    with log.open("w") as file:
        status = subprocess.call(job.command, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
    output = log.read_text(errors="replace")
    tally = count(output, job.dialect, status)
    lines = output.splitlines() if verbose else explain(job, output) if tally.failed else []
    verdict = "FAILED" if tally.failed else "ok"
    seconds = time.monotonic() - start
    print("\n".join([*lines, f"{verdict:6} {job.name:32} {seconds:6.1f} s  ({tally})"]), flush=True)
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2, help="how many programs run at once")
    parser.add_argument("--verbose", action="store_true", help="show the output of passing tests")
    parser.add_argument("--sanitize", action="store_true", help="add the sanitize suite")
    parser.add_argument("tests", nargs="*", help=f"files, or suites: {', '.join(SUITES)}")
    arguments = parser.parse_args()
    os.chdir(ROOT)

    jobs = select((arguments.tests or DEFAULT_SUITES) + ["sanitize"] * arguments.sanitize)
    targets = dict.fromkeys(job.target for job in jobs)
    built = {target for target in targets if build(target, arguments.jobs)}
    runnable = [job for job in jobs if job.target in built]
    total = Tally(failed=len(jobs) - len(runnable))
    with ThreadPoolExecutor(arguments.jobs) as pool:
        total = sum(pool.map(lambda job: run(job, arguments.verbose), runnable), total)
    print(total)
    return 0 if total.passed and not total.failed else 1


if __name__ == "__main__":
    sys.exit(main())
