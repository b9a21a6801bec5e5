"""Follows a time or counter column: finds holes in the data, and measures the rate."""

from pathlib import Path

import numpy as np

from myostream.errors import MyostreamError


def counts_up(values: np.ndarray) -> bool:
    """Does an unnamed column behave like time, or like a counter that wraps?"""
    steps = np.diff(values)
    if len(steps) < 4 or not np.isfinite(steps).all():
        return False
    rising = (steps >= 0).all() and (steps > 0).mean() > 0.2
    return bool(rising or ((steps == 1) | ((steps < 0) & (values[1:] <= 1))).mean() > 0.97)


class Timeline:
    """`modulus` is where a counter wraps, if that is known."""

    def __init__(self, path: Path, name: str, modulus: int | None = None) -> None:
        self.path, self.name, self.modulus = path, name, modulus
        self.elapsed, self.steps = 0.0, 0
        self._last: float | None = None
        self._highest = -np.inf
        self._usual = self._shortest = self._longest = 0.0

    def follow(self, lines: list[int], values: np.ndarray) -> None:
        joined = values if self._last is None else np.concatenate([[self._last], values])
        self._last, self._highest = joined[-1], max(self._highest, joined.max())
        steps = np.diff(joined) % self.modulus if self.modulus else np.diff(joined)
        if not len(steps):
            return
        if not self.steps:
            self._learn(steps)
        steps[(steps < 0) & (joined[:-1] == self._highest) & (joined[1:] <= self._usual) & (self._usual >= 1)] = (
            self._usual
        )
        steps[abs(steps + 86_400) < 1] += 86_400  # a time of day passes midnight
        if len(odd := np.flatnonzero((steps < self._shortest) | (steps > self._longest))):
            at = odd[0]
            raise MyostreamError(
                f"{self.path}, line {lines[at - len(steps)]}: {self.name} goes from {joined[at]:.15g} to"
                f" {joined[at + 1]:.15g}, so samples are missing or repeated; cut the file there, or give --ignore-time"
            )
        self.elapsed += steps.sum()
        self.steps += len(steps)

    def _learn(self, steps: np.ndarray) -> None:
        low, self._usual, high = np.quantile(steps, [0.1, 0.5, 0.9], method="nearest")
        if low > 0 and high < 1.3 * low:
            self._shortest, self._longest = 0.4 * self._usual, 1.6 * self._usual
        elif (steps > 0).any():  # coarse or jittery stamps show only long holes
            self._longest = 4 * np.quantile(steps[steps > 0], 0.9)

    def rate(self, seconds_per_unit: float) -> float | None:
        if self.elapsed <= 0:
            return None
        rate = self.steps / (self.elapsed * seconds_per_unit)
        return float(round(rate)) if abs(rate - round(rate)) < 1e-4 * rate else float(f"{rate:.7g}")
