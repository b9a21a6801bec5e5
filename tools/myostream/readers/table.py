"""A text file of numbers: finds its header and its data, and reads the data in chunks."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from myostream.errors import MyostreamError
from myostream.readers.dialect import clock_seconds, is_number, sniff, unstamped
from myostream.readers.source import CHUNK_ROWS
from myostream.textfiles import open_text

LONGEST_LINE = 65_536
MOST_COLUMNS = 1024

_SNIFFED_LINES = 600
_CHUNK_FIELDS = 200_000
_NEIGHBOURS = 20
_GROUPING_SPACE = re.compile(r"(?<=\d)[\xa0\u202f](?=\d{3})")
_MISSING = re.compile(r"|[-+]?(nan|inf)|#?n/?a|null|none|ovf|-+|\?|#[\w/]+[!?]", re.IGNORECASE)


class Table:
    def __init__(self, path: Path, decimal: str | None) -> None:
        self.path = path
        self.notes: list[str] = []
        self.comments: list[str] = []
        self._terminated = True
        head = list(islice(self._lines(self.comments), _SNIFFED_LINES))
        if not head:
            raise MyostreamError(f"{path} holds no samples")
        lines = [line for _, line in head]
        body = _body(lines)
        self.dialect = sniff(path, lines, body, decimal)
        rows = [self.dialect.split(line) for line in body]
        self.width = Counter(map(len, rows)).most_common(1)[0][0]
        if self.width > MOST_COLUMNS:
            raise MyostreamError(f"{path}: {self.width:,} columns is more than the limit of {MOST_COLUMNS:,}")
        cells = [[row[i].strip() for row in rows if i < len(row) and row[i].strip()] for i in range(self.width)]
        self.numeric = [i for i, c in enumerate(cells) if c and 2 * sum(map(is_number, c)) >= len(c)]
        self.clocks = [i for i, c in enumerate(cells) if c and clock_seconds(c[len(c) // 2]) is not None]
        if not self.numeric:
            raise MyostreamError(f"{path} holds no samples: line {head[-1][0]} reads {lines[-1][:40]!r}")
        self._least = max(i for i, c in enumerate(cells) if c) + 1
        self._find_data(head)
        self.empty = [name for name, found in zip(self.names, cells, strict=True) if name and not found]

    def _lines(self, comments: list[str] | None = None) -> Iterator[tuple[int, str]]:
        """The lines that say something, with their numbers."""
        with open_text(self.path) as file:
            number = 0
            while line := file.readline(LONGEST_LINE + 1):
                number += 1
                if len(line) > LONGEST_LINE:
                    raise MyostreamError(
                        f"{self.path}, line {number}: longer than the limit of {LONGEST_LINE:,} characters"
                    )
                text = unstamped(line.rstrip("\n\0\x1a"))
                if not text.isascii():
                    text = _GROUPING_SPACE.sub("", text)
                if text.startswith(("#", "%", "//")) and not _MISSING.fullmatch(re.split("[,;\t]", text)[0]):
                    if comments is not None and len(comments) < _SNIFFED_LINES:
                        comments.append(text)
                elif text.strip(' \t,;"\xa0') or text == '""':  # the latter is how pandas writes a hole
                    self._terminated = line.endswith("\n")
                    yield number, text

    def _fits(self, row: list[str]) -> bool:
        return len(row) == self.width or (len(row) >= self._least and not "".join(row[self.width :]).strip())

    def _is_data(self, row: list[str]) -> bool:
        return self._fits(row) and all(is_number(row[i]) or _MISSING.fullmatch(row[i].strip()) for i in self.numeric)

    def _find_data(self, head: list[tuple[int, str]]) -> None:
        rows = [self.dialect.split(line) for _, line in head]
        data = [self._is_data(row) for row in rows] + [True]
        # An empty row above the header is no hole.
        start = next((at for at, row in enumerate(rows) if data[at] and (any(row) or data[at + 1])), len(rows) - 1)
        wordy = [at for at in range(start) if self._fits(rows[at]) and not any(map(is_number, rows[at]))]
        self.names = list(self.dialect.pair_names) or [""] * self.width
        self.preamble = self.comments + [line for _, line in head[:start]]
        if wordy:
            header = rows[wordy[-1]]
            if self.width > 1 and wordy[-1] - 1 in wordy and all(rows[wordy[-1] - 1][: self._least]):
                header = [f"{name} {unit}" for name, unit in zip(rows[wordy[-1] - 1], header, strict=False)]
            self.names = [name.strip() for name in (header + self.names)[: self.width]]
            after = wordy[-1] + 1
            if after < start and len(rows[after]) < self._least:
                self._drop(head[after][0])
                after += 1
            start = min([start, *(at for at in range(after, start) if any(map(is_number, rows[at])))])
        elif self.width > 1 and self._is_numbered_header(rows[start:]):
            start += 1
        elif start == 0 and _opens_cut([row[0] for row in rows[: 1 + _NEIGHBOURS] if row]):
            self._drop(head[0][0])
            start = 1
        if start > bool(wordy) and not self.notes:
            self.notes.append(f"the data starts on line {head[start][0]}")
        self._first_line = head[start][0]
        self.opening = [row for row in rows[start:] if self._is_data(row)]

    def _is_numbered_header(self, rows: list[list[str]]) -> bool:
        """pandas names unnamed columns 0, 1, 2."""
        names = [name for name in rows[0] if name]
        below = [row[-1] for row in rows[1 : 1 + _NEIGHBOURS] if row]
        return names == [str(n) for n in range(len(names))] and (not rows[0][0] or _is_far(names[-1], below))

    def _drop(self, line: int) -> None:
        self.notes.append(f"line {line} looks half-written and is left out")

    def value(self, row: list[str], column: int) -> float:
        if column in self.clocks:
            seconds = clock_seconds(row[column])
            return np.nan if seconds is None else seconds
        try:
            return float(self.dialect.plain(row[column]))
        except ValueError:
            return np.nan

    def read(self, columns: Sequence[int]) -> Iterator[tuple[list[int], np.ndarray]]:
        """Line numbers and values, a chunk at a time."""
        size = max(2 * _NEIGHBOURS, min(CHUNK_ROWS, _CHUNK_FIELDS // self.width))
        split, numbers, rows = self.dialect.split, [], []
        for number, line in self._lines():
            if number >= self._first_line:
                numbers.append(number)
                rows.append(split(line))
                if len(rows) == size + _NEIGHBOURS:  # the last line needs its neighbours
                    yield numbers[:size], self._convert(numbers[:size], rows[:size], columns)
                    del numbers[:size], rows[:size]
        if len(rows) > 1 and self._is_half_written(rows, columns):
            self._drop(numbers.pop())
            rows.pop()
        yield numbers, self._convert(numbers, rows, columns)

    def _is_half_written(self, rows: list[list[str]], columns: Sequence[int]) -> bool:
        last = rows[-1]
        if len(last) < self._least:
            return True
        if self._terminated:
            return False
        above = [row[self._least - 1] for row in rows[-1 - _NEIGHBOURS : -1] if len(row) >= self._least]
        return any(np.isnan(self.value(last, c)) for c in columns) or _is_cut(last[self._least - 1], above)

    def _convert(self, numbers: list[int], rows: list[list[str]], columns: Sequence[int]) -> np.ndarray:
        for number, row in zip(numbers, rows, strict=True):
            if len(row) != self.width and not (self._fits(row) and len(row) > max(columns)):
                found = (
                    "other names than the lines around it"
                    if self.dialect.pair_names
                    else f"{len(row)} fields, not {self.width}"
                )
                raise MyostreamError(f"{self.path}, line {number}: {found}; mend or remove that line")
        values = np.empty((len(rows), len(columns)))
        for at, column in enumerate(columns):
            try:  # the plain case, several times faster
                values[:, at] = [np.nan] if self.dialect.grouping else [float(row[column]) for row in rows]
            except ValueError:
                values[:, at] = np.nan
            if np.isnan(values[:, at]).any():
                values[:, at] = [self.value(row, column) for row in rows]
        if len(bad := np.argwhere(~(abs(values) < 1e30))):
            at, column = bad[0][0], columns[bad[0][1]]
            cell = rows[at][column].strip()
            problem = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
            hint = "give --decimal" if is_number(cell) and "," in cell else "mend it, or cut the file there"
            raise MyostreamError(f"{self.path}, line {numbers[at]}, column {column + 1}: {problem}; {hint}")
        return values


def _body(lines: list[str]) -> list[str]:
    """The later half of the lines with a digit, less the last, which may be half-written."""
    likely = [line for line in lines if re.search(r"(?<![^\W\d])(?<!\d)\d", line)] or lines
    return likely[len(likely) // 2 : -1] or likely[-1:]


def _is_far(field: str, neighbours: list[str]) -> bool:
    try:
        value, *others = (float(text.replace(",", ".")) for text in (field, *neighbours))
    except ValueError:
        return False
    return len(others) >= 3 and abs(value - float(np.median(others))) > float(np.ptp(others))


def _is_cut(field: str, neighbours: list[str]) -> bool:
    """Has a number lost digits? It is shorter than all its neighbours, and far from them."""
    field = field.strip()
    return field != "0" and all(len(field) < len(other.strip()) for other in neighbours) and _is_far(field, neighbours)


def _opens_cut(first_fields: list[str]) -> bool:
    first, *below = first_fields or [""]
    return _is_cut(first, below) if first else any(below)
