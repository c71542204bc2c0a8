"""Reads delimited text as programs and spreadsheets write it, and cuts it into rows."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from demo.options import BadInput, Options
from demo.spellings import is_value

DELIMITERS = ",;\t|"
SAMPLE_LINES = 200

DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1": "a Parquet file",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
}
# UTF-32's little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# A NUL, or what the decoder puts for a byte that it cannot read.
NOT_TEXT = re.compile("[\0\udc80-\udcff]")

csv.field_size_limit(2**30)


Record = tuple[int, list[str]]  # the number of the line on which a row starts, and its cells


def encoding_of(start: bytes, stated: str) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    try:
        "".encode(stated or "utf-8")
    except LookupError:
        raise BadInput(f"unknown ENCODING {stated!r}; try cp1252, latin1 or utf-16-le") from None
    return stated or "utf-8"


def checked(lines: Iterable[str], encoding: str) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if ("\0" in line or not line.isascii()) and NOT_TEXT.search(line):
            example = "utf-16-le" if "\0" in line else "cp1252"
            raise BadInput(
                f"line {number} is not {encoding} text;"
                f" name the file's encoding, as in ENCODING={example}"
            )
        yield line


@contextmanager
def open_lines(path: Path, stated_encoding: str) -> Iterator[Iterator[str]]:
    with path.open("rb") as file:
        start = file.peek(8)
        for magic, what in OTHER_FORMATS.items():
            if start.startswith(magic):
                raise BadInput(f"the file is {what}; save or unpack it as CSV")
        unpack = next(
            (one for magic, one in DECOMPRESSORS.items() if start.startswith(magic)), None
        )
        data = unpack(file) if unpack else file
        encoding = encoding_of(data.peek(8), stated_encoding)
        with io.TextIOWrapper(data, encoding, "surrogateescape", newline="") as text:
            yield checked(text, encoding)


def detect_delimiter(lines: list[str]) -> str:
    """The one that cuts the most lines into the same number of fields.

    A comma loses a tie, since it may be a decimal mark."""

    def agreement(delimiter: str) -> tuple[int, bool]:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 1)
        count = max(widths.values(), default=0)
        return count, count > 0 and delimiter != ","

    # One name above values that have commas in them.
    first, *rest = [line.strip() for line in lines if line.strip()] or [""]
    if rest and not set(first) & set(DELIMITERS) and all(map(is_value, rest)):
        return ";"
    best = max(DELIMITERS, key=agreement)
    filled = sum(1 for row in csv.reader(lines, delimiter=best) if row)
    return best if 2 * agreement(best)[0] >= filled else ","


def records(lines: Iterable[str], delimiter: str) -> Iterator[Record]:
    """Each row that is not empty, with its cells trimmed."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            if any(cells := list(map(str.strip, row))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise BadInput(f"line {line}: {error}; check the quotation marks there") from None


@contextmanager
def open_records(path: Path, options: Options) -> Iterator[Iterator[Record]]:
    try:
        with open_lines(path, options.encoding) as lines:
            skipped = ["\n" for _ in islice(lines, options.skip or 0)]
            start = list(islice(lines, SAMPLE_LINES))
            # Excel's way of declaring the delimiter.
            if declared := re.fullmatch(r'"?sep=(.)"?\s*', start[0] if start else ""):
                start[0] = "\n"
            delimiter = options.delimiter or (declared[1] if declared else detect_delimiter(start))
            yield records(chain(skipped, start, lines), delimiter)
    except (BadInput, OSError, EOFError, UnicodeError, lzma.LZMAError, zlib.error) as error:
        raise BadInput(f"{path}: {getattr(error, 'strerror', None) or error}") from None
