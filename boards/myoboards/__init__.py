"""What differs between boards. Each module gives ROOT, Port, Sampler, led, watchdog and reset."""

import sys

if False:
    from typing import Any

_FAMILIES = (("STM32F4", "f4"), ("STM32G4", "g4"))


def load() -> "Any":
    name = "simulated"
    if sys.platform == "pyboard":
        names = [module for chip, module in _FAMILIES if chip in sys.implementation._machine]
        if not names:
            raise ValueError("no driver for " + sys.implementation._machine)
        name = names[0]
    return __import__("myoboards." + name, None, None, ("Port",))
