"""EDF, EDF+ and BDF, through pyedflib, which reads a part of a file without loading the rest."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from myostream.errors import MyostreamError
from myostream.readers.signals import select_signals
from myostream.readers.source import CHUNK_ROWS, ReadOptions, Source


def read(path: Path, options: ReadOptions) -> Source | None:
    with path.open("rb") as file:
        head = file.read(256)
    if path.suffix.lower() not in (".edf", ".bdf") and not (
        head[:8] in (b"0       ", b"\xffBIOSEMI") and b"\n" not in head
    ):
        return None
    import pyedflib

    if head[192:197] in (b"EDF+D", b"BDF+D"):
        raise MyostreamError(f"{path} is a discontinuous EDF+; export it as a continuous one")
    _check_size(path, head)
    try:
        reader = pyedflib.EdfReader(str(path))
    except OSError as error:
        raise MyostreamError(f"{path} is not a readable EDF file: {str(error).removeprefix(f'{path}: ')}") from None
    try:
        names = reader.getSignalLabels()
        chosen, unit = select_signals(path, names, [reader.getPhysicalDimension(i) for i in range(len(names))], options)
        rates = {reader.getSampleFrequency(column) for column in chosen.columns}
        if len(rates) > 1:
            raise MyostreamError(f"{path}: these signals have different rates; choose with --columns")
    except BaseException:
        reader.close()
        raise
    total = int(reader.getNSamples()[chosen.columns[0]])
    marked = [text for text in reader.readAnnotations()[2] if text.startswith("BAD")]
    notes = [f"{len(marked)} stretches annotated as BAD are read as they are"] if marked else []

    def chunks() -> Iterator[tuple[int, np.ndarray]]:
        with reader:
            for first in range(0, total, CHUNK_ROWS):
                count = min(CHUNK_ROWS, total - first)
                yield 0, np.column_stack([reader.readSignal(c, first, count) for c in chosen.columns]) @ chosen.mix

    bits = 12 if unit == "count" and all(name.endswith("_raw") for name in chosen.names) else None  # our own export
    return Source(path, "EDF", chosen.names, chunks(), float(rates.pop()), bits, unit or None, notes)


def _check_size(path: Path, head: bytes) -> None:
    """The library would print its own complaint about a short file."""
    try:
        header_bytes, records, signals = int(head[184:192]), int(head[236:244]), int(head[252:256])
        with path.open("rb") as file:
            file.seek(256 + 216 * signals)
            per_record = sum(int(file.read(8)) for _ in range(signals))
    except (ValueError, OSError):
        raise MyostreamError(f"{path} is not a readable EDF file: its header is damaged") from None
    expected = header_bytes + records * per_record * (3 if head[0] == 0xFF else 2)
    if path.stat().st_size < expected:
        raise MyostreamError(f"{path} is cut short: its header promises {expected:,} bytes")
