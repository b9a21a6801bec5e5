"""The ulab engine: block maths in ulab, and the native kernels for the recurrences."""

from array import array

import ulab
from uctypes import addressof, bytearray_at

from myofw.kernels import native

if False:
    from typing import Any

NAME = "ulab"
FRUGAL = False
_NEEDED = "numpy.array numpy.zeros numpy.frombuffer numpy.dot scipy.signal.sosfilt"


def _find() -> list:
    found = []
    missing = []
    for name in _NEEDED.split():
        function = ulab
        for part in name.split("."):
            function = getattr(function, part, None)
        found.append(function)
        if function is None:
            missing.append(name)
    if missing:
        raise ValueError("this ulab lacks " + ", ".join(missing) + "; use --engine native")
    return [ulab.numpy.int16] + found


_int16, _array, _zeros, _frombuffer, _dot, _sosfilt = _find()
_RUNNING_SUM = ((1.0, 0.0, 0.0, 1.0, -1.0, 0.0),)
_HALFWORDS = _zeros(1).itemsize // 2  # in a float
_ROUNDER = 1.5 * 2.0 ** (23 if _HALFWORDS == 2 else 52)

copy = native.copy
moving_rms = native.moving_rms
window_sums = native.window_sums
yule_walker = native.yule_walker
cumulative_power = native.cumulative_power
cancel_tone = native.cancel_tone


def _samples(address: int, count: int) -> "Any":
    return _frombuffer(bytearray_at(address, 2 * count), dtype=_int16)


def _rounded(values: "Any") -> "Any":
    """As int16, which spoils `values`. ulab's own conversion boxes every element; adding this
    constant leaves the nearest integer in a float's lowest bits."""
    values += _ROUNDER
    return _frombuffer(values, dtype=_int16)[::_HALFWORDS]


def cascade(design: dict) -> list:
    """Sections as tuples of ready floats: ulab would box every element of an ndarray on each call."""
    sections = []
    gain = 2.0 ** (design["lift"] - design["drop"])
    for section in design["sections"]:
        scale, b1, b2, a1, a2 = (tap / (1 << 28) for tap in section)
        gain *= scale
        sections.append((1.0, b1, b2, 1.0, a1, a2))
    return [sections, None, gain, design["saturates"]]


def prime(state: list, level: float) -> None:
    delays = []
    for _, b1, b2, _, a1, a2 in state[0]:
        settled = level * (1 + b1 + b2) / (1 + a1 + a2)
        delays.append((settled - level, b2 * level - a2 * settled))
        level = settled
    state[1] = _array(delays)


def biquads(state: list, source: int, destination: int, count: int) -> None:
    values, state[1] = _sosfilt(state[0], _samples(source, count), zi=state[1])
    values *= state[2]
    if state[3]:
        values[values > 32767.0] = 32767.0  # ulab would squeeze an int into 16 bits
        values[values < -32768.0] = -32768.0
    _samples(destination, count)[:] = _rounded(values)


def moving_average(state: array, source: int, destination: int, count: int) -> None:
    """The window is kept oldest first. Each block's sum starts afresh, so floats cannot drift."""
    size = state[0]
    window = addressof(state) + 20
    line = _zeros(size + count, dtype=_int16)
    start = addressof(line)
    copy(window, start, size)
    copy(source, start + 2 * size, count)
    copy(start + 2 * count, window, size)
    entering = line[size:] * 1.0
    leaving = line[:count] * 1.0
    sums = _sosfilt(_RUNNING_SUM, abs(entering) - abs(leaving) if state[4] else entering - leaving)
    before = state[2] - (size << 15) - size // 2
    state[2] += int(sums[-1])
    sums += before + (size // 2 + 0.5 - size / 2)  # halves round up, as in the native kernel
    sums *= state[3] / 16384 / size
    if state[4]:
        sums[sums > 32767.0] = 32767.0
    _samples(destination, count)[:] = _rounded(sums)


def tkeo(state: array, source: int, destination: int, count: int) -> None:
    line = _zeros(count + 2)
    line[0] = state[0]
    line[1] = state[1]
    line[2:] = _samples(source, count)
    state[0] = int(line[-2])
    state[1] = int(line[-1])
    middle = line[1:-1]
    energy = middle * middle
    energy -= line[:-2] * line[2:]
    # ulab has no int32, so write the two halves of each word.
    halves = _samples(destination, 2 * count)
    upper = halves[1::2]
    upper[:] = _rounded((energy - 32767.5) * (1 / 65536))
    energy -= upper * 65536.0
    energy[energy < 0.0] = 0.0  # float32 can round the upper half up by one
    halves[::2] = _rounded(energy)


def autocorrelate(order: int, window: int, lags: array, count: int) -> None:
    values = _samples(window, count + order)
    head = values[:count]
    if _HALFWORDS > 2 or _dot(head, head) < 1 << 24:
        for lag in range(order + 1):
            lags[lag] = int(_dot(head, values[lag : lag + count]))
        return
    # Sums rounded to float32 would move the model by more than 0.01. Those of the upper bytes
    # are exact, and the rest is 256 times smaller.
    upper = _zeros(count + order, dtype=_int16)
    upper[:] = _rounded(values * (1 / 256))
    lower = upper * -256
    lower += values
    upper_head = upper[:count]
    lower_head = lower[:count]
    for lag in range(order + 1):
        end = lag + count
        rest = 256 * _dot(upper_head, lower[lag:end]) + _dot(lower_head, values[lag:end])
        lags[lag] = (int(_dot(upper_head, upper[lag:end])) << 16) + int(rest)
