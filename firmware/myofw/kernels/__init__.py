"""Picks the kernels: the inner loops under the stages.

Buffers are passed as arrays or as plain addresses. Samples are int16. A count is at least 1.
"""

import sys

if False:
    from typing import Any

# mpy architectures 7 and 8 are Thumb-2 with an FPU.
if getattr(sys.implementation, "_mpy", 0) >> 10 & 15 in (7, 8):
    from myofw.kernels import thumb as native
else:
    from myofw.kernels import viper as native  # type: ignore[no-redef]


def load(engine: str) -> "Any":
    if engine != "ulab":
        return native
    try:
        from myofw.kernels import on_ulab
    except ImportError:  # of ulab itself, or of the engine, which deploy leaves out if there is none
        raise ValueError("this MicroPython has no ulab, or had none at deploy; use --engine native") from None
    return on_ulab
