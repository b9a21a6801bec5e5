"""Computes LibEMG's features from myostream's filtered signal, and compares them with the firmware's own.

pip install --no-deps libemg && pip install librosa PyWavelets
python examples/libemg_features.py [FILE]
"""

import importlib.util
import sys
from typing import Any

import numpy as np

import myostream

WINDOW = 256


def feature_extractor() -> Any:
    """`import libemg` would also load its GUI and its device drivers, so take just this module."""
    package = importlib.util.find_spec("libemg")
    if package is None:
        sys.exit("LibEMG is not installed; see the top of this file")
    sys.modules.setdefault("libemg", importlib.util.module_from_spec(package))
    return importlib.import_module("libemg.feature_extractor").FeatureExtractor()


def main(path: str | None = None) -> None:
    with myostream.open_file(path) as stream:
        filtered = np.concatenate([block["filtered"] for block in stream.blocks()])
        ours = [window for window in stream.features() if window.channel == 1]

    # LibEMG takes (windows, channels, samples).
    windows = np.stack([filtered[window.sample + 1 - WINDOW : window.sample + 1].T for window in ours])
    theirs = feature_extractor().extract_features(["MAV", "RMS", "WL", "ZC", "SSC"], windows)

    for name, values in theirs.items():
        difference = abs(values[:, 0] - [getattr(window, name.lower()) for window in ours]).max()
        print(f"{name}: mean {values[:, 0].mean():.2f}, largest difference from the firmware {difference:.3g}")


if __name__ == "__main__":
    main(*sys.argv[1:])
