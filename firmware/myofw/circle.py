"""The table of sinusoids under the FFT and the hum canceller."""

from array import array
from math import cos, pi, sin


def circle(steps: int, count: int) -> array:
    """Cosine and sine in Q15 for the first `count` of `steps` angles in a turn."""
    table = array("h", bytearray(4 * count))
    for step in range(count):
        angle = 2 * pi * step / steps
        table[2 * step] = round(32767 * cos(angle))
        table[2 * step + 1] = round(32767 * sin(angle))
    return table
