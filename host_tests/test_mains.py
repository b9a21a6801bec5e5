import numpy as np
import pytest

from support import BURSTS, FATIGUE, every_engine, run
from synthetic import hum, hum_left, muscle_noise

QUIET = 2048 + 5 * muscle_noise(np.random.default_rng(7), 30_000)


def filtered(counts, mains, engine="native", **chosen):
    return run(counts, engine, filter={"mains": mains}, streams=["filtered"], **chosen).stream("filtered")


@pytest.mark.parametrize("hertz", [49.4, 49.83, 50, 50.6, 59.28, 60, 60.31, 60.72])
@pytest.mark.parametrize("amplitudes", [(300, 60, 120, 30, 60), (0, 200, 0, 100)], ids=["all", "even"])
def test_hum_is_30_db_down_within_5_s(hertz, amplitudes):
    assert hum_left(QUIET[:8000], hum(hertz, 8000, amplitudes), 5000) <= -30


@pytest.mark.parametrize("rate", [200, 2048, 4000])
def test_other_rates(rate):
    assert hum_left(QUIET[: 7 * rate], hum(60.5, 7 * rate, (400,), rate), 5 * rate, rate_hz=rate) <= -30


@every_engine
def test_every_engine_cancels_full_scale_hum_and_spares_a_clean_channel(engine):
    clean = np.column_stack([QUIET[:6000], BURSTS[:6000]])
    humming = clean + np.outer(hum(50.4, 6000, (1700, 0, 300)), [1, 0])
    left = (filtered(humming, "auto", engine) - filtered(clean, "off", engine))[5000:]
    assert left[:, 0].std() < 1200 * 10 ** (-30 / 20)
    assert not left[:, 1].any()


def test_follows_a_drifting_frequency():
    assert hum_left(QUIET, hum(np.linspace(49.75, 50.25, len(QUIET)), len(QUIET), (300, 0, 100)), 5000) <= -30


def test_finds_hum_that_starts_late():
    assert hum_left(QUIET, hum(59.5, len(QUIET), (300, 100)) * (np.arange(len(QUIET)) > 10_000), 15_000) <= -30


def test_takes_the_tone_out_of_real_emg():
    mains = hum(50.5, len(BURSTS), (300,))
    left = (filtered(BURSTS + mains, "auto") - filtered(BURSTS, "off"))[5000:, 0]
    tone = 2 * abs((left * np.exp(2j * np.pi * 0.0505 * np.arange(len(left)))).mean())
    assert tone < 300 * 10 ** (-30 / 20)


@pytest.mark.parametrize("hertz", [49.4, 50, 59.4, 60.7])
def test_clear_hum_is_found_before_a_first_contraction_at_0_9_s(hertz):
    counts = FATIGUE[:1000] + hum(hertz, 1000, (300,))
    assert (filtered(counts, "auto") != filtered(counts, "off"))[900:].mean() > 0.9


@pytest.mark.parametrize("counts", [FATIGUE, BURSTS, QUIET, QUIET + hum(73, len(QUIET), (500,)), np.full(9000, 4095)])
def test_without_hum_the_signal_is_untouched(counts):
    assert (filtered(counts, "auto") == filtered(counts, "off")).all()


def test_lets_go_when_the_hum_ends():
    counts = QUIET + hum(50.2, len(QUIET), (300,)) * (np.arange(len(QUIET)) < 6000)
    assert (filtered(counts, "auto") == filtered(counts, "off"))[25_000:].all()
