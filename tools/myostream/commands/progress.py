"""A progress bar that shows only once a run has taken a while."""

import sys
from typing import Any


def progress(samples: int | None) -> Any:
    from tqdm import tqdm

    on_screen = sys.stderr.isatty()
    return tqdm(
        total=samples, unit=" samples", unit_scale=True, delay=2, mininterval=0.2 if on_screen else 5, leave=False
    )
