"""Text exports whose headers state the rate, the units and which columns are EMG."""

import json
import re
from pathlib import Path

from myostream.errors import MyostreamError
from myostream.readers.source import ReadOptions, Source
from myostream.readers.table import Table
from myostream.readers.text import from_table
from myostream.textfiles import open_text

_DELSYS_LABEL = re.compile(r"Label: (.*?) Sampling frequency: (\S+) .*?Unit: (\S+)")


def _opens_with(path: Path, pattern: str) -> bool:
    with open_text(path) as file:
        return bool(re.search(pattern, file.read(2000), re.MULTILINE))


def read_opensignals(path: Path, options: ReadOptions) -> Source | None:
    if not _opens_with(path, r"^# OpenSignals"):
        return None
    table = Table(path, options.decimal)
    names: list[str] = []
    sensors: dict[int, tuple[str, int]] = {}
    try:
        devices = json.loads(next(line for line in table.comments if "{" in line).lstrip("# "))
        devices = sorted(devices.values(), key=lambda device: device.get("position", 0))
        for device in devices:
            count = len(device["label"])
            names += device["column"]
            analog = zip(device["sensor"], device["resolution"][-count:], strict=True)
            sensors |= dict(enumerate(analog, len(names) - count))
        rate = float(devices[0]["sampling rate"])
        sequence_bits = 4 if devices[0]["device"].startswith("bitalino") else None
    except (StopIteration, ValueError, KeyError, TypeError, AttributeError, IndexError):
        raise MyostreamError(f"{path}: the OpenSignals header is damaged") from None
    if max(table.numeric) >= len(names) or len(names) > table.width:
        raise MyostreamError(f"{path}: the header lists {len(names)} columns, but the data has {len(table.numeric)}")
    table.names[: len(names)] = names
    emg = [c for c, (kind, _) in sensors.items() if "EMG" in kind] or [
        c for c, (kind, _) in sensors.items() if kind == "RAW"
    ]
    source = from_table(
        table, options, "OpenSignals", emg, rate=rate, clock=0, modulus=sequence_bits and 2**sequence_bits
    )
    resolutions = {sensors.get(names.index(name), ("", None))[1] if name in names else None for name in source.names}
    source.bits = resolutions.pop() if len(resolutions) == 1 else None
    return source


def read_openbci(path: Path, options: ReadOptions) -> Source | None:
    if not _opens_with(path, r"^%OpenBCI"):
        return None
    table = Table(path, options.decimal)
    header = " ".join(table.comments)
    rate = re.search(r"Sample Rate = (\d+(?:\.\d+)?)", header)
    channels = re.search(r"Number of channels = (\d+)", header)
    emg = [c for c, name in enumerate(table.names) if "EXG" in name]
    emg = emg or list(range(1, min(table.width, 1 + (int(channels[1]) if channels else 8))))  # old files have no names
    return from_table(table, options, "OpenBCI", emg, rate=float(rate[1]) if rate else None, unit="uV", clock=0)


def read_delsys(path: Path, options: ReadOptions) -> Source | None:
    if not _opens_with(path, _DELSYS_LABEL.pattern):
        return None
    table = Table(path, options.decimal)
    labels = {found[1]: found for line in table.preamble if (found := _DELSYS_LABEL.search(line))}
    emg = [c for c, name in enumerate(table.names) if name in labels and "EMG" in name]
    names = from_table(table, options, "", emg, rate=1).names
    stated = {labels[part].group(2, 3) for name in names for part in labels if part in name}
    if len(stated) != 1:
        raise MyostreamError(f"{path}: these columns do not share one rate and unit; choose with --columns")
    rate, unit = stated.pop()
    if not re.fullmatch(r"\d+([.,]\d+)?(e[-+]\d+)?", rate):
        raise MyostreamError(f"{path}: the sampling frequency {rate!r} is not a number")
    clock = table.names.index(names[0]) - 1 if names[0] in table.names[1:] else None  # each signal follows its X[s]
    return from_table(table, options, "Delsys Trigno", emg, rate=float(rate.replace(",", ".")), unit=unit, clock=clock)
