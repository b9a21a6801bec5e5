"""What can be set, the presets, and how presets, a TOML file and options combine. See docs/settings.md."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, field

from myostream.errors import MyostreamError
from myostream.streams import STREAMS
from myostream.textfiles import read_text

FORMAT = 1
PINS = ("PA0", "PA1", "PB0", "PB1", "PC0", "PC1", "PC2", "PC3")
LOWEST_RATE, HIGHEST_RATE = 200, 4000
LONGEST_WINDOW = 20_000

Hertz = Annotated[float, Meta(gt=0, le=1e6)]
Milliseconds = Annotated[float, Meta(gt=0, le=200_000)]
Coefficient = Annotated[float, Meta(ge=-1e9, le=1e9)]
Section = Annotated[tuple[Coefficient, ...], Meta(min_length=6, max_length=6)]


class _Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Filter(_Table, frozen=True):
    method: Literal["butterworth", "dc-notch", "none"] = "butterworth"
    low_hz: Hertz = 30
    high_hz: Hertz | None = None  # 300 Hz, or less at a low rate
    order: Annotated[int, Meta(ge=1, le=8)] = 3
    dc_hz: Hertz = 0.5
    mains: Literal["50", "60", "both", "auto", "off"] | None = None  # 50, but off beside own sections
    notch_width_hz: Annotated[float, Meta(ge=0.2, le=20)] = 2
    sections: Annotated[tuple[Section, ...], Meta(max_length=16)] = ()
    zero_phase: bool = False
    zero_phase_block_ms: Annotated[float, Meta(ge=10, le=1000)] = 300
    zero_phase_blocks_ahead: Annotated[int, Meta(ge=1, le=4)] = 1


class Envelope(_Table, frozen=True):
    method: Literal["rms", "rectified"] = "rms"
    window_ms: Milliseconds = 32


class Average(_Table, frozen=True):
    window_ms: Milliseconds = 5


class Variance(_Table, frozen=True):
    window_ms: Milliseconds = 20


class Tkeo(_Table, frozen=True):
    window_ms: Milliseconds = 32


class Detector(_Table, frozen=True):
    method: Literal["envelope", "tkeo", "variance", "off"] = "envelope"
    sensitivity: Annotated[float, Meta(ge=0.1, le=10)] = 1
    onset_ms: Annotated[float, Meta(gt=0, le=2000)] = 45
    offset_ms: Annotated[float, Meta(gt=0, le=5000)] = 150
    history_ms: Annotated[float, Meta(ge=200, le=200_000)] = 4000
    deviations: Annotated[float, Meta(ge=0, le=50)] = 3


class Features(_Table, frozen=True):
    window: Annotated[int, Meta(ge=32, le=1024)] = 256
    hop_ms: Annotated[float, Meta(ge=5, le=60_000)] = 100
    hop: Annotated[int, Meta(ge=1, le=240_000)] | None = None
    ssc_threshold: Annotated[float, Meta(ge=0, le=2000)] = 0
    spectrum: bool = True
    ar_order: Annotated[int, Meta(ge=0, le=16)] = 10
    ar_source: Literal["filtered", "average"] = "filtered"
    when: Literal["active", "always"] = "active"


class Settings(_Table, frozen=True):
    format: int = FORMAT
    preset: str = "default"
    rate_hz: Annotated[float, Meta(ge=LOWEST_RATE, le=HIGHEST_RATE)] = 1000
    pins: tuple[str, ...] = ("PA0", "PA1")
    engine: Literal["auto", "native", "ulab"] = "auto"
    streams: tuple[str, ...] = ("raw", "filtered", "features")
    block: Annotated[int, Meta(ge=1, le=256)] | None = None
    filter: Filter = field(default_factory=Filter)
    envelope: Envelope = field(default_factory=Envelope)
    average: Average = field(default_factory=Average)
    variance: Variance = field(default_factory=Variance)
    tkeo: Tkeo = field(default_factory=Tkeo)
    detector: Detector = field(default_factory=Detector)
    features: Features = field(default_factory=Features)

    def samples(self, milliseconds: float) -> int:
        return max(1, round(milliseconds * self.rate_hz / 1000))

    @property
    def high_hz(self) -> float:
        return self.filter.high_hz or min(300.0, 0.45 * self.rate_hz)

    @property
    def mains(self) -> str:
        return self.filter.mains or ("off" if self.filter.sections else "50")

    @property
    def hop(self) -> int:
        return self.features.hop or self.samples(self.features.hop_ms)

    @property
    def sample_streams(self) -> tuple[str, ...]:
        return tuple(name for name in STREAMS if name in self.streams)

    def row_bytes(self, channels: int) -> int:
        """What one sample of every stream and channel takes in a frame."""
        return 2 * channels * sum(STREAMS[name].halfwords for name in self.sample_streams)

    def changed(self, **changes: Any) -> "Settings":
        """A checked copy. A table's changes are a dict: `changed(filter={"mains": "60"})`."""
        return _convert(overlay(msgspec.to_builtins(self), changes))

    def in_full(self) -> dict[str, Any]:
        """Every setting, with the values that were left to follow from others filled in."""
        filled = self.changed(filter={"high_hz": self.high_hz, "mains": self.mains}, features={"hop": self.hop})
        return dict(msgspec.to_builtins(filled))

    def in_brief(self) -> dict[str, Any]:
        """The preset's name and what differs from it: `make_settings(**brief)` gives these settings again."""
        ours, presets = msgspec.to_builtins(self), msgspec.to_builtins(make_settings(preset=self.preset))
        return {"format": FORMAT, "preset": self.preset, **_difference(ours, presets)}


PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "zero-phase": {"filter": {"zero_phase": True}},
    "rms-envelope": {
        "streams": ("raw", "filtered", "envelope", "features"),
        "filter": {"method": "dc-notch", "notch_width_hz": 1},
        "envelope": {"method": "rectified", "window_ms": 355},
    },
    "variance-onset": {"detector": {"method": "variance", "onset_ms": 5}},
    "tkeo-ar": {"detector": {"method": "tkeo"}, "features": {"hop": 256, "ar_source": "average"}},
}


def make_settings(config: Path | str | None = None, **options: Any) -> Settings:
    """The preset, overlaid by the TOML file `config`, overlaid by the options that are not None."""
    chosen = overlay(_read_config(Path(config)) if config else {}, {k: v for k, v in options.items() if v is not None})
    preset = chosen.get("preset", "default")
    if not isinstance(preset, str) or preset not in PRESETS:
        raise MyostreamError(f"preset: {preset!r} is not one of {', '.join(PRESETS)}")
    return _convert(overlay(PRESETS[preset], chosen))


def stated_rate(config: Path | str | None) -> float | None:
    """The rate that a config gives, if any; a recording has no default one."""
    return make_settings(config).rate_hz if config and "rate_hz" in _read_config(Path(config)) else None


def _read_config(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise MyostreamError(f"{path} is not valid TOML: {error}") from None


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = overlay(base[key], value) if both_tables else value
    return merged


def _difference(ours: dict[str, Any], base: dict[str, Any]) -> dict[str, Any]:
    return {k: _difference(v, base[k]) if isinstance(v, dict) else v for k, v in ours.items() if v != base[k]}


def _convert(values: dict[str, Any]) -> Settings:
    if isinstance(values.get("format"), int) and values["format"] != FORMAT:
        raise MyostreamError(f"format: this release reads format {FORMAT}, not {values['format']}; upgrade myostream")
    if isinstance(values.get("filter"), dict) and type(values["filter"].get("mains")) is int:
        values = overlay(values, {"filter": {"mains": str(values["filter"]["mains"])}})
    try:
        settings = msgspec.convert(values, Settings)
    except msgspec.ValidationError as error:
        raise MyostreamError(_explain(str(error))) from None
    _check_names("pins", settings.pins, PINS)
    _check_names("streams", settings.streams, (*STREAMS, "features"))
    return settings


def _check_names(setting: str, names: tuple[str, ...], known: tuple[str, ...]) -> None:
    if not names:
        raise MyostreamError(f"{setting}: name at least one of {', '.join(known)}")
    for name in names:
        if name not in known:
            raise MyostreamError(f"{setting}: {name!r} is not one of {', '.join(known)}")
        if names.count(name) > 1:
            raise MyostreamError(f"{setting}: {name} is named twice")


def _explain(message: str) -> str:
    """Turn msgspec's "Expected `int` <= 16 - at `$.features.ar_order`" into a line that leads with the setting."""
    problem, _, place = message.partition(" - at `$.")
    place = place.rstrip("`")
    kind: Any = Settings
    for part in re.findall(r"[a-z_]+", place):
        kind = {entry.name: entry.type for entry in msgspec.structs.fields(kind)}[part]
    if unknown := re.search(r"unknown field `(.*)`", problem, re.DOTALL):
        close = difflib.get_close_matches(unknown[1], kind.__struct_fields__, 1)
        hint = f"did you mean {close[0]}?" if close else f"known here: {', '.join(kind.__struct_fields__)}"
        return f"{place + '.' if place else ''}{unknown[1]}: unknown setting; {hint}"
    if problem.startswith("Invalid enum value"):
        choices = ", ".join(re.findall(r"'(.*?)'", str(kind)))
        return f"{place}: {problem.removeprefix('Invalid enum value ')} is not one of {choices}"
    return f"{place}: {problem[0].lower()}{problem[1:].replace('`', '').replace(' | null', '')}"
