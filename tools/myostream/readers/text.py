"""CSV and its relatives, serial logs among them."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from myostream.errors import MyostreamError
from myostream.readers import columns
from myostream.readers.source import ReadOptions, Source
from myostream.readers.table import Table
from myostream.readers.timeline import Timeline, counts_up

_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs|\brate)(?:\W*hz)?\W{1,6}"
    r"(\d+(?:[.,]\d{1,2}\b|\.\d+)?)(?![\d,.]*\d)\s*(khz)?",
    re.I,
)


def read(path: Path, options: ReadOptions) -> Source:
    table = Table(path, options.decimal)
    opening = {c: np.array([table.value(row, c) for row in table.opening]) for c in (*table.clocks, *table.numeric)}
    named = [c for c in opening if c in table.clocks or columns.is_time(table.names[c])]
    rising = [c for c in opening if c not in named and len(opening) > 1 and _counts(table.names[c], opening[c])]
    if len(named) + len(rising) == len(opening):  # a ramp on every channel is still a signal
        rising = [c for c in rising if columns.is_counter(table.names[c])] if not named else rising[:-1]
    emg = columns.likely_emg(table.names, [c for c in table.numeric if c not in named + rising])
    timed = [(c, unit) for c in named + rising if (unit := _seconds_per_unit(table, c, opening[c]))]
    clock, unit = timed[0] if timed else (next(iter(rising + named), None), None)
    table.notes += [f"the column {name!r} is empty, and left out" for name in table.empty]
    stated = next((found for line in table.preamble if (found := _STATED_RATE.search(line))), None)
    rate = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1) if stated else None
    return from_table(table, options, "text", emg, rate=rate, clock=clock, seconds_per_unit=unit)


def _counts(name: str, values: np.ndarray) -> bool:
    steps = np.diff(values)
    return counts_up(values) or (columns.is_counter(name) and bool((steps > 0).sum() >= 0.8 * len(steps)))


def _seconds_per_unit(table: Table, column: int, values: np.ndarray) -> float | None:
    if column in table.clocks:
        return 1.0
    step = (values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else 0
    # In any other unit, such short steps would mean 50 kHz or more.
    return columns.seconds_per_unit(table.names[column]) or (1.0 if 0 < step <= 0.02 else None)


def from_table(
    table: Table,
    options: ReadOptions,
    format: str,
    emg: Sequence[int],
    *,
    rate: float | None = None,
    bits: int | None = None,
    unit: str | None = None,
    clock: int | None = None,
    seconds_per_unit: float | None = None,
    modulus: int | None = None,
) -> Source:
    """`clock` is a time or counter column, checked for holes."""
    chosen = columns.select(table.path, table.names, options.columns, emg)
    if options.ignore_time or clock in chosen.columns:
        clock = seconds_per_unit = None
    if not (rate or options.rate or options.fallback_rate or seconds_per_unit):
        raise MyostreamError(f"{table.path} does not state its sample rate; give --rate HZ")

    def chunks() -> Iterator[tuple[int, np.ndarray]]:
        if clock is None:
            yield from ((0, values @ chosen.mix) for _, values in table.read(chosen.columns))
            return
        timeline = Timeline(table.path, table.names[clock] or f"column {clock + 1}", modulus)
        for lines, values in table.read([*chosen.columns, clock]):
            timeline.follow(lines, values[:, -1])
            yield 0, values[:, :-1] @ chosen.mix
        if seconds_per_unit and not source.rate:
            source.rate = timeline.rate(seconds_per_unit)

    if table.dialect.decimal_comma:
        table.notes.append("commas are read as decimal marks")
    unit = unit or columns.unit_of(chosen.names)
    source = Source(table.path, format, chosen.names, chunks(), rate, bits, unit, table.notes)
    return source
