"""PhysioNet's WFDB: a .hea header beside its .dat."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from myostream.errors import MyostreamError
from myostream.readers.signals import select_signals
from myostream.readers.source import CHUNK_ROWS, ReadOptions, Source


def read(path: Path, options: ReadOptions) -> Source | None:
    if path.suffix not in (".hea", ".dat") or not path.with_suffix(".hea").exists():
        return None
    import wfdb

    def call(function: Any, **arguments: Any) -> Any:
        try:
            return function(str(path.absolute().with_suffix("")), **arguments)
        except Exception as error:  # the library has no exception of its own for a bad file
            raise MyostreamError(f"{path} is not a readable WFDB record: {error}") from None

    header = call(wfdb.rdheader)
    if not (getattr(header, "units", None) and header.sig_len) or set(header.samps_per_frame) - {1, None}:
        raise MyostreamError(f"{path}: only single-segment WFDB records of one rate and a stated length can be read")
    chosen, unit = select_signals(path, [name or "" for name in header.sig_name], header.units, options)

    def chunks() -> Iterator[tuple[int, np.ndarray]]:
        for first in range(0, header.sig_len, CHUNK_ROWS):
            last = min(first + CHUNK_ROWS, header.sig_len)
            values = call(wfdb.rdrecord, sampfrom=first, sampto=last, channels=chosen.columns).p_signal
            if len(holes := np.flatnonzero(np.isnan(values).any(axis=1))):
                raise MyostreamError(f"{path}: sample {first + holes[0]} is marked as missing; cut the record there")
            yield 0, values @ chosen.mix

    return Source(path, "WFDB", chosen.names, chunks(), float(header.fs), None, unit)
