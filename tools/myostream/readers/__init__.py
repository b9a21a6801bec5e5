"""Reads recordings in other tools' formats, and maps them to the counts that a board would have sampled."""

from pathlib import Path

from myostream.errors import MyostreamError
from myostream.readers import edf, own, text, vendors, wfdb
from myostream.readers.counts import Counts
from myostream.readers.source import ReadOptions

SAMPLE = Path(__file__).parent.parent / "sample" / "fatigue.csv"

# Each returns None for a file that is not its kind; the last takes any text.
_READERS = (
    own.read,
    edf.read,
    wfdb.read,
    vendors.read_opensignals,
    vendors.read_openbci,
    vendors.read_delsys,
    text.read,
)
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".edf", ".bdf", ".hea")
_NOT_DATA = ("license", "licence", "readme", "source", "labels")


def open_counts(path: Path | str | None, options: ReadOptions) -> Counts:
    """Read and check the whole file; no path means the bundled sample. Close the result when done."""
    options.check()
    if path is None:
        path, options = SAMPLE, options.with_defaults(rate=1000, bits=12)
    file = _data_file(Path(path))
    source = next(source for read in _READERS if (source := read(file, options)))
    return Counts(source, options)


def _data_file(path: Path) -> Path:
    if not path.exists():
        raise MyostreamError(f"{path} does not exist")
    if not path.is_dir():
        if not path.is_file():
            raise MyostreamError(f"{path} is not a regular file; save the data to one first")
        return path
    if (path / "meta.json").exists():
        return path / "samples.csv"
    files = [
        f for f in sorted(path.iterdir()) if f.suffix.lower() in _DATA_SUFFIXES and f.stem.lower() not in _NOT_DATA
    ]
    if len(files) != 1:
        raise MyostreamError(f"{path} holds {len(files)} data files; name the one to read")
    return files[0]
