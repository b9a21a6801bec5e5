"""myostream's own recordings. Their gaps stay gaps."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from myostream.errors import MyostreamError
from myostream.readers.columns import select
from myostream.readers.source import ReadOptions, Source
from myostream.recording import read_meta, read_samples


def read(path: Path, options: ReadOptions) -> Source | None:
    if path.name not in ("samples.csv", "meta.json") or not path.with_name("meta.json").exists():
        return None
    meta = read_meta(path.parent)
    if "raw" not in meta["streams"]:
        raise MyostreamError(f"{path.parent} was recorded without the raw stream, so it cannot be replayed")
    names = [f"ch{channel + 1}" for channel in range(meta["channels"])]
    chosen = select(path, names, options.columns, range(len(names)))

    def chunks() -> Iterator[tuple[int, np.ndarray]]:
        expected = 0
        for samples, streams in read_samples(path.parent, meta, ("raw",)):
            starts = np.flatnonzero(np.diff(samples) != 1) + 1
            for run, values in zip(np.split(samples, starts), np.split(streams["raw"], starts), strict=True):
                yield int(run[0]) - expected, values[:, chosen.columns] @ chosen.mix
                expected = int(run[-1]) + 1

    return Source(path.parent, "myostream", chosen.names, chunks(), meta["rate_hz"], 12)
