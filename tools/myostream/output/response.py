"""Plots a filter's gain and delay."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from myostream.settings import Settings


def draw_response(sos: np.ndarray, settings: Settings, path: Path) -> None:
    hertz, response = signal.sosfreqz(sos, 8192, fs=settings.rate_hz)
    if settings.filter.zero_phase:
        response = abs(response) ** 2 + 0j
    decibels = 20 * np.log10(np.maximum(abs(response), 1e-9))
    delay = -np.gradient(np.unwrap(np.angle(response)), 2 * np.pi * hertz) * 1000
    figure = Figure(figsize=(10, 6), layout="constrained")
    gain, lag = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    gain.plot(hertz, decibels)
    title = f"{len(sos)} sections at {settings.rate_hz:g} Hz" + ", forward and backward" * settings.filter.zero_phase
    gain.set(ylabel="gain (dB)", ylim=(decibels.max() - 80, decibels.max() + 5), title=title)
    passed = decibels > decibels.max() - 20  # elsewhere the delay is of no consequence, and wild
    lag.plot(hertz, np.where(passed, delay, np.nan))
    lag.set(xlabel="frequency (Hz)", ylabel="group delay (ms)", xlim=(0, settings.rate_hz / 2))
    lag.set_ylim(-1, max(1, 2 * float(np.percentile(delay[passed], 90))))
    for panel in (gain, lag):
        panel.grid(alpha=0.3)
    figure.savefig(path)
