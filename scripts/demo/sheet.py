"""Finds the table among a file's rows: below its titles and names, and above its totals."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

from demo.options import BadInput, Options
from demo.reading import SAMPLE_LINES, Record
from demo.spellings import MISSING, is_text, is_value

MOST_HEADINGS = 30
MOST_FOOTNOTES = 10
LISTED_LINES = 5
TOTAL = re.compile(
    r"(.* )?((sub-?)?tota(l|ls|le|al)|sum|(gesamt|zwischen)?summe|(ins)?gesamt|somme|suma|average)"
    r"( \S+)?[ :]*",
    re.IGNORECASE,
)

Rows = list[list[str]]


def filled(row: list[str]) -> int:
    return len(row) - row.count("")


def is_caption(row: list[str], width: int) -> bool:
    """A title or a footnote, by its looks alone."""
    if len(row) < width and row[0].startswith("#"):
        return True
    return filled(row) == 1 and (width > 2 or len(row) < width) and any(map(is_text, row))


def count_captions(rows: Rows, width: int) -> int:
    """For a table in which no names stand out. A row with gaps may name groups of columns."""
    count = next((number for number, row in enumerate(rows) if not is_caption(row, width)), 0)
    if width > 2 and len(rows) > count + 2:
        has_gaps = 2 * filled(rows[count]) <= width
        if has_gaps and sum(map(is_text, rows[count + 1])) == width:
            return count + 1
    return count


def value_columns(rows: Rows, width: int) -> list[int]:
    """Those with numbers, dates and the like in most of the later rows."""
    later = [row for row in rows[len(rows) // 2 :] if len(row) >= width]
    return [
        place
        for place in range(width)
        if sum(is_value(row[place]) - is_text(row[place]) for row in later) > 0
    ]


def count_headings(rows: Rows, width: int) -> int:
    """How many rows there are down to the last that has only names above the values; or 0."""
    places = value_columns(rows, width)
    count = 0
    for number, row in enumerate(rows[:MOST_HEADINGS]):
        cells = [row[place] for place in places] if len(row) >= width else []
        if any(map(is_value, cells)):
            if count or 2 * filled(row) > width:
                break
        elif names := sum(map(is_text, cells)):
            # Below a full row of names, one word among the values is likelier to be a bad value.
            if count and len(set(rows[count - 1]) - {""}) == width and names < 2 and all(row):
                break
            count = number + 1
    return count


def has_header(rows: Rows) -> bool:
    """Names stand out above numbers and dates. Above text, they at least do not come again."""
    values = [cell for cell in rows[0] if is_value(cell)]
    if len(values) > 1 and all(re.fullmatch("(19|20)[0-9]{2}", cell) for cell in values):
        steps = {int(later) - int(year) for year, later in pairwise(values)}
        if steps in ({1}, {-1}) and not any(set(values) & set(row) for row in rows[1:]):
            return True  # a column for each year
    columns = [(first, set(rest) - set(MISSING)) for first, *rest in zip(*rows)]
    if any(is_text(first) and rest and not any(map(is_text, rest)) for first, rest in columns):
        return True
    return all(is_text(first) and first not in rest or not first for first, rest in columns)


def is_total(row: list[str]) -> bool:
    labels = [cell for cell in row if is_text(cell)]
    return len(labels) == 1 and TOTAL.fullmatch(labels[0]) is not None and filled(row) > 1


class Sheet:
    def __init__(self, records: Iterator[Record], options: Options) -> None:
        self.options = options
        self.left_out: dict[tuple[str, str], list[int]] = {}  # lines, by what they are and remedy
        sample = list(islice(records, SAMPLE_LINES))
        if not sample:
            raise BadInput("SKIP leaves no rows" if options.skip else "the file is empty")
        found_names = options.skip is None and self.drop_headings(sample)

        line, self.first = sample[0]
        self.header = options.header
        self.guess = ""
        if self.header is None:
            self.header = found_names or has_header([cells for _, cells in sample])
            role, other = ("column names", "no") if self.header else ("data", "yes")
            self.guess = f"Line {line} is taken for {role}; HEADER={other} says otherwise."
        self.names = [
            name if self.header and name else f"column {number}"
            for number, name in enumerate(self.first, 1)
        ]
        self.body = chain(sample[self.header :], records)

    def leave_out(self, line: int, what: str, remedy: str) -> None:
        self.left_out.setdefault((what, remedy), []).append(line)

    def drop_headings(self, sample: list[Record]) -> bool:
        """Keeps the fullest of them, which has the names. False if none stands out as that."""
        rows = [cells for _, cells in sample]
        width = Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]
        count = count_headings(rows, width) if self.options.header is not False else 0
        if count:
            kept = max(
                range(count), key=lambda n: (len(rows[n]) >= width, len(set(rows[n]) - {""}))
            )
        else:
            kept = count_captions(rows, width)
        for number in reversed(range(max(count, kept))):
            if number != kept:
                self.leave_out(sample.pop(number)[0], "a heading", "SKIP=0")
        return count > 0

    def without_footer(self, records: Iterable[Record]) -> Iterator[Record]:
        stated = self.options.footer
        last: deque[Record] = deque()
        for record in records:
            last.append(record)
            if len(last) > (MOST_FOOTNOTES if stated is None else stated):
                yield last.popleft()
        if stated is not None:
            return
        while len(last) > 1 and is_caption(last[-1][1], len(self.names)):
            self.leave_out(last.pop()[0], "a footnote", "FOOTER=0")
        while len(last) > 1 and is_total(last[-1][1]):
            self.leave_out(last.pop()[0], "a total", "FOOTER=0")
        yield from last

    def rows(self) -> Iterator[Record]:
        """Each is as long as the names."""
        width = len(self.names)
        detects = self.options.footer is None
        for line, cells in self.without_footer(self.body):
            if len(cells) < width or any(cells[width:]):
                raise BadInput(
                    f"line {line} has {len(cells)} fields, but the first row has {width}; mend that"
                    " line, name the separator, as in DELIMITER=';', or leave out lines above or"
                    " below the table, as in SKIP=2 or FOOTER=1"
                )
            if detects and self.header and cells == self.first and width > 1:
                self.leave_out(line, "the names again", "FOOTER=0")
            elif detects and width > 1 and not "".join(cells).strip("-="):
                self.leave_out(line, "a rule", "FOOTER=0")
            elif detects and "" in cells[:width] and TOTAL.fullmatch(cells[0]) and is_total(cells):
                self.leave_out(line, "a total", "FOOTER=0")
            else:
                yield line, cells[:width]

    def notes(self) -> list[str]:
        """The guesses that the user should know of, once the rows have been read."""
        notes = [self.guess] if self.guess else []
        for (what, remedy), lines in self.left_out.items():
            listed = ", ".join(map(str, sorted(lines)[:LISTED_LINES]))
            if len(lines) > LISTED_LINES:
                listed += f" and {len(lines) - LISTED_LINES:,} more"
            subject, them = ("Lines {} are", "them") if len(lines) > 1 else ("Line {} is", "it")
            notes.append(f"{subject.format(listed)} left out as {what}; {remedy} keeps {them}.")
        return notes
