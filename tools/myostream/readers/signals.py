"""What EDF and WFDB share: named signals, each with a physical unit."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from myostream.readers.columns import Selection, likely_emg, select
from myostream.readers.source import ReadOptions

_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "µV": 1e-6, "nV": 1e-9}


def select_signals(
    path: Path, names: Sequence[str], units: Sequence[str], options: ReadOptions
) -> tuple[Selection, str]:
    """The EMG signals, mixed into the unit of the first."""
    voltages = [i for i, unit in enumerate(units) if unit in _VOLTS]
    chosen = select(path, names, options.columns, likely_emg(names, voltages or range(len(names))))
    unit = units[chosen.columns[0]]
    factors = [_VOLTS[units[c]] / _VOLTS[unit] if {unit, units[c]} <= _VOLTS.keys() else 1 for c in chosen.columns]
    return replace(chosen, mix=chosen.mix * np.array(factors)[:, None]), unit
