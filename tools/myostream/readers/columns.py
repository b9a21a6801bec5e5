"""Decides which columns are EMG."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from myostream.errors import MyostreamError
from myostream.settings import PINS

_TIME = r"time\w*|t|x s|s|secs?|seconds|ms|msec|millis\w*|us|micros\w*|elapsed|date\w*|zeit|temps|tiempo"
_COUNTER = r"samples?|index|idx|n?seq\w*|counter|n|no|nr|id|frame|packet|row|unnamed"
_FILLER = r"number|num|s|0"
_OTHER = (
    r"acc\w*|[agm][xyz]|gyr\w*|mag|magnet\w*|imu|quat\w*|marker\w*|event\w*|label\w*|class|gesture\w*|trig\w*|stim\w*"
    r"|status|digital|batt\w*|temp|temperature|force|torque|angle|gonio\w*|ecg|ekg|eeg|eog|eda|resp\w*|annotations"
)


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower().replace("µ", "u"))


def _says_emg(name: str) -> bool:
    return bool(re.search("e[mx]g", name, re.IGNORECASE))


def is_time(name: str) -> bool:
    words = _words(name)
    timelike = words and (re.fullmatch(_TIME, " ".join(words)) or re.fullmatch(_TIME, words[0]) or "time" in words)
    return bool(timelike) and not _says_emg(name) and not (len(words[0]) == 1 and words[-1].isdigit())


def is_counter(name: str) -> bool:
    words = _words(name)
    return bool(words) and all(re.fullmatch(f"{_COUNTER}|{_FILLER}", word) for word in words)


def seconds_per_unit(name: str) -> float | None:
    for pattern, seconds in ((r"ms|msec|milli\w*", 1e-3), (r"us|usec|micro\w*", 1e-6), (r"s|secs?|seconds", 1.0)):
        if any(re.fullmatch(pattern, word) for word in _words(name)):
            return seconds
    return None


def unit_of(names: Sequence[str]) -> str | None:
    units = {next((u for u in ("mV", "uV", "V") if u.lower() in _words(n.replace("V", "v"))), None) for n in names}
    return units.pop() if len(units) == 1 else None


def likely_emg(names: Sequence[str], candidates: Sequence[int]) -> list[int]:
    """Of the candidates: those named as raw signals, else as EMG, else all not named as something else."""
    others = [i for i in candidates if any(re.fullmatch(_OTHER, word) for word in _words(names[i]))]
    raw = [i for i in candidates if re.fullmatch(r"ch\d+_raw", names[i])]
    emg = [i for i in candidates if _says_emg(names[i]) and not re.search("acc|gyro", names[i], re.IGNORECASE)]
    return raw or emg or [i for i in candidates if i not in others]


@dataclass(frozen=True)
class Selection:
    names: list[str]
    columns: list[int]  # the file's, from 0
    mix: np.ndarray  # (columns, channels)


def select(path: Path, names: Sequence[str], asked: Sequence[str], default: Sequence[int]) -> Selection:
    terms = [_terms(path, names, word.strip()) for word in asked] or [(column,) for column in default]
    if not terms:
        raise MyostreamError(f"{path}: no column looks like EMG; name some with --columns")
    if len(terms) > len(PINS):
        raise MyostreamError(
            f"{path}: {len(terms)} channels, but the limit is {len(PINS)}; choose with --columns 1,2,..."
        )
    columns = sorted({column for term in terms for column in term})
    mix = np.zeros((len(columns), len(terms)))
    for channel, term in enumerate(terms):
        for sign, column in zip((1, -1), term, strict=False):
            mix[columns.index(column), channel] += sign
    return Selection(["-".join(names[c] or f"column {c + 1}" for c in term) for term in terms], columns, mix)


def _terms(path: Path, names: Sequence[str], word: str) -> tuple[int, ...]:
    if word.isdecimal():
        if not 1 <= int(word) <= len(names):
            raise MyostreamError(f"--columns: {path} has columns 1 to {len(names)}, not {word}")
        return (int(word) - 1,)
    parts = [word] if word in names else word.split("-", 1)
    if not all(part and part in names for part in parts):
        known = ", ".join(name for name in names[:16] if name) or "no names"
        raise MyostreamError(f"--columns: {path} has no column {word!r}; list numbers, as in 1,2, or names ({known})")
    return tuple(names.index(part) for part in parts)
