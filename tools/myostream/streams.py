"""The per-sample streams. A stream's place in this table is its bit in a frame's mask: append only."""

from typing import NamedTuple


class Stream(NamedTuple):
    name: str
    halfwords: int
    shift: int  # the wire carries counts (squared, for energies) times 2**shift


STREAMS = {
    stream.name: stream
    for stream in (
        Stream("raw", 1, 0),
        Stream("filtered", 1, 2),
        Stream("envelope", 1, 2),
        Stream("threshold", 1, 2),
        Stream("active", 1, 0),
        Stream("average", 1, 2),
        Stream("mean", 1, 2),
        Stream("variance", 2, 4),
        Stream("variance_threshold", 2, 4),
        Stream("tkeo", 2, 4),
        Stream("tkeo_envelope", 1, 2),
    )
}


def in_mask(mask: int) -> list[Stream]:
    return [stream for bit, stream in enumerate(STREAMS.values()) if mask >> bit & 1]


def mask_of(names: tuple[str, ...]) -> int:
    return sum(1 << bit for bit, name in enumerate(STREAMS) if name in names)
