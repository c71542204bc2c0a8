"""Writes the page on performance: the template page.md, filled with the figures of a run.

A run has two servers, and so two processes. Each adds its figures to one file, which this reads.
"""

import argparse
import json
import os
import re
from pathlib import Path
from string import Template

TEMPLATE = Path(__file__).with_name("page.md")

# For each placeholder of the template, its text in Markdown.
Figures = dict[str, str]


def read(path: Path) -> Figures:
    return dict(json.loads(path.read_text())) if path.exists() else {}


def add(path: Path, figures: Figures) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(read(path) | figures, indent=1))


def fill(template: str, figures: Figures) -> str:
    """A heading is left out with its text if the run did not measure all that is in it."""
    parts = []
    for part in re.split(r"^(?=#+ )", template, flags=re.MULTILINE):
        try:
            parts.append(Template(part).substitute(figures))
        except KeyError as missing:
            print(f'The page lacks "{part.splitlines()[0]}", since the run gave no {missing}.')
    return "".join(parts).rstrip() + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.page", description=__doc__)
    parser.add_argument("figures", type=Path, help="the file that bench --figures wrote")
    parser.add_argument("page", type=Path)
    arguments = parser.parse_args()
    if not (figures := read(arguments.figures)):
        parser.error(f"{arguments.figures} has no figures")
    if "chart" in figures:
        figures["chart"] = os.path.relpath(figures["chart"], arguments.page.parent)
    arguments.page.parent.mkdir(parents=True, exist_ok=True)
    arguments.page.write_text(fill(TEMPLATE.read_text("utf-8"), figures), "utf-8")
    print(f"\nThe page is in {arguments.page}.")


if __name__ == "__main__":
    main()
