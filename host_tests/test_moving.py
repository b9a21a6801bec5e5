import numpy as np
import pytest

from support import FATIGUE, LOUD, both_engines, every_engine, moving_sum, noise, run, square

OFF = {"method": "off"}
EXTREMES = np.column_stack([FATIGUE[:3000], square(10), square(500), noise(2, 3000)])


def quarters(result, name="filtered"):
    return np.rint(4 * result.stream(name)).astype(np.int64)


def check_mean_and_variance(result, size):
    x = quarters(result)
    sums, squares = moving_sum(x, size), moving_sum(x * x, size)
    assert (16 * result.stream("variance") == (size * squares - sums**2) // size**2).all()
    assert (quarters(result, "mean") == (sums + size // 2) // size).all()


@both_engines
def test_mean_and_variance_are_exact_after_a_million_samples(engine):
    counts = np.concatenate([np.tile(FATIGUE, 39), noise(3, 25_000)])
    result = run(counts, engine, streams=["filtered", "mean", "variance"], detector=OFF, variance={"window_ms": 101})
    assert len(result.stream("variance")) == 1_000_000
    check_mean_and_variance(result, 101)


@every_engine
@pytest.mark.parametrize("size", [1, 20, 2000])
def test_mean_and_variance_are_exact_at_both_ends_of_int16(engine, size):
    streams = ["filtered", "mean", "variance"]
    result = run(EXTREMES, engine, streams=streams, filter=LOUD, detector=OFF, variance={"window_ms": size})
    assert quarters(result).min() == -32768 and quarters(result).max() == 32767
    check_mean_and_variance(result, size)


@pytest.mark.parametrize("engine", ["native", "thumb", "viper"])
def test_the_longest_window_does_not_overflow(engine):
    counts = np.column_stack([np.r_[np.full(20_500, 4095), square(500, 1500)], square(0.04, 22_000)])
    windows = {table: {"window_ms": 20_000} for table in ("variance", "envelope")}
    streams = ["filtered", "mean", "variance", "envelope"]
    result = run(counts, engine, streams=streams, filter={"sections": [[-4, 0, 0, 1, 0, 0]]}, detector=OFF, **windows)
    check_mean_and_variance(result, 20_000)
    rms = np.sqrt(moving_sum(quarters(result) ** 2, 20_000) / 20_000).clip(0, 32767)
    assert abs(quarters(result, "envelope") - rms).max() <= 0.51


@every_engine
@pytest.mark.parametrize("chosen", [{}, LOUD], ids=["default", "saturated"])
def test_envelope_is_the_true_rms(engine, chosen):
    counts = np.vstack([EXTREMES, np.zeros((1500, 4))])
    result = run(counts, engine, streams=["filtered", "envelope"], filter=chosen, detector=OFF)
    rms = np.sqrt(moving_sum(quarters(result) ** 2, 32) / 32).clip(0, 32767)
    assert abs(quarters(result, "envelope") - rms).max() <= 0.51


@every_engine
@pytest.mark.parametrize("chosen", [{}, LOUD], ids=["preset", "saturated"])
def test_rectified_envelope_is_a_scaled_71_sample_average(engine, chosen):
    result = run(EXTREMES, engine, preset="rms-envelope", rate_hz=200, filter=chosen, detector=OFF)
    expected = moving_sum(abs(result.stream("filtered")), 71) / 71 * np.pi / 2 / np.sqrt(2)
    assert abs(result.stream("envelope") - expected.clip(0, 8191.75)).max() <= 0.5


@every_engine
def test_tkeo_is_exact_and_its_envelope_is_the_root_of_the_mean(engine):
    result = run(EXTREMES, engine, streams=["filtered", "tkeo", "tkeo_envelope"], filter=LOUD, detector=OFF)
    x = np.vstack([np.zeros((2, 4), np.int64), quarters(result)])
    energy = x[1:-1] ** 2 - x[:-2] * x[2:]
    assert energy.min() < 0 and energy.max() > 2**30
    assert (16 * result.stream("tkeo") == energy).all()
    expected = np.sqrt(moving_sum(abs(energy).clip(0, 32767**2), 32) / 32)
    assert abs(quarters(result, "tkeo_envelope") - expected).max() <= 1
