import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from myostream.settings import PRESETS, make_settings
from support import default_sos


@pytest.mark.parametrize(
    ("toml", "named"),
    [
        ("[filter]\nhigh_hz = 500", "filter.high_hz: 500 Hz is not below Nyquist"),
        ("[filter]\nlow_hz = 350", "filter.low_hz"),
        ("[filter]\nlow_hz = nan", "filter.low_hz"),
        ("[filter]\nsections = [[1, 0, 0, 1, -2.1, 1.1]]", "filter.sections: section 1 is unstable"),
        ("[filter]\nsections = [[1, 0, 0, 1, -1, 0]]", "unstable"),
        ("[filter]\nsections = [[1, 0, 0]]", "filter.sections[0]"),
        ("[filter]\nsections = [[1e6, 0, 0, 1, 0, 0]]", "filter: its worst-case gain"),
        ("[filter]\nhihg_hz = 200", "filter.hihg_hz: unknown setting; did you mean high_hz?"),
        ("colour = 1", "colour: unknown setting"),
        ("[filter]\nmains = 55", "filter.mains: '55' is not one of"),
        ("[features]\nar_order = 17", "features.ar_order: expected int <= 16"),
        ("[features]\nwindow = 'long'", "features.window"),
        ("[variance]\nwindow_ms = 30000\n[detector]\nmethod = 'variance'", "variance.window_ms"),
        ("streams = ['raw', 'ecg']", "streams: 'ecg'"),
        ("streams = ['variance_threshold']", "ask for threshold"),
        ("pins = ['PA2']", "pins: 'PA2'"),
        ("pins = ['PA0', 'PA0']", "named twice"),
        ("preset = 'best'", "preset: 'best'"),
        ("filter = 3", "filter: expected"),
        ("format = 2", "upgrade myostream"),
        ("[filter", "not valid TOML"),
    ],
)
def test_a_bad_config_is_refused_by_name_before_anything_is_written(cli, tmp_path, toml, named):
    (tmp_path / "bad.toml").write_text(toml)
    assert named in cli.refuses("replay", "--config", tmp_path / "bad.toml", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_options_beat_the_config_which_beats_the_preset(tmp_path, encoding):
    text = "# für µV\r\npreset = 'rms-envelope'\r\n\r\n[filter]\r\nmains = 60\r\ndc_hz = 1\r\n"
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    settings = make_settings(tmp_path / "a.toml", filter={"mains": "off"}, engine=None)
    assert (settings.filter.method, settings.filter.dc_hz, settings.mains) == ("dc-notch", 1, "off")


@pytest.mark.parametrize("preset", PRESETS)
def test_the_brief_and_the_full_form_give_the_settings_back(preset):
    settings = make_settings(preset=preset, rate_hz=500, detector={"sensitivity": 2})
    assert make_settings(**settings.in_brief()) == settings
    assert make_settings(**settings.in_full()).in_full() == settings.in_full()


def test_the_config_in_the_docs_is_the_defaults():
    text = (Path(__file__).parent.parent / "docs" / "settings.md").read_text()
    documented = tomllib.loads(re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1])
    assert make_settings(**documented).in_full() == make_settings().in_full()


def test_design_prints_sections_that_a_config_takes_back(cli, tmp_path):
    printed = cli("design", "--mains", "60", "--rate", 2000, "--out", tmp_path / "response.png")
    (tmp_path / "own.toml").write_text(printed)
    assert np.array(make_settings(tmp_path / "own.toml").filter.sections) == pytest.approx(default_sos(2000, [60]))
    assert (tmp_path / "response.png").read_bytes().startswith(b"\x89PNG")


def test_design_warns_of_a_filter_that_float32_cannot_hold(cli, tmp_path):
    assert "32-bit floats" not in cli("design", "--out", tmp_path / "a.png")
    (tmp_path / "low.toml").write_text("[filter]\nlow_hz = 0.3")
    assert "32-bit floats" in cli(
        "design", "--config", tmp_path / "low.toml", "--rate", 4000, "--out", tmp_path / "a.png"
    )
