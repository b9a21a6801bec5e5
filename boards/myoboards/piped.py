"""The "board" behind `replay`: recorded scans come from a pipe, and frames go to another.

The input is a plan as one line of JSON, then chunks: samples lost before it (u32), scans (u32), and
that many scans of u16. A chunk with no scans is the last.
"""

import json
import struct
import sys

from uctypes import addressof, bytearray_at

from myoboards.scans import load
from myofw import wire
from myofw.chain import Chain
from myofw.sender import Sender

if False:
    from collections.abc import Callable, Iterator
    from typing import BinaryIO


class Replay:
    def __init__(self, write: "Callable[[bytearray], object]") -> None:
        self.write = write
        self.sender = Sender(self, 16384)
        self.sender.patient = True

    def busy(self) -> bool:
        return False

    def transmit(self, address: int, length: int) -> bool:
        self.write(bytearray_at(address, length))
        return True

    def begin(self, plan: bytes) -> bool:
        try:
            self.chain = Chain(json.loads(plan), self.sender)
        except ValueError as error:
            self.sender.send_now(wire.ERROR, str(error).encode())
            return False
        self.chain.describe()
        return True

    def feed(self, lost: int, scans: bytes) -> None:
        chain = self.chain
        if lost:
            chain.skip(lost)
        row = 2 * chain.channels
        total = len(scans) // row
        for first in range(0, total, chain.block):
            count = min(chain.block, total - first)
            load(chain, addressof(scans) + first * row, count)
            chain.process(count)
        if not total:
            chain.finish()
        self.sender.flush()


def steps(source: "BinaryIO", write: "Callable[[bytearray], object]") -> "Iterator[int]":
    """Yields after every chunk, since WebAssembly can collect garbage only between calls."""
    replay = Replay(write)
    count = int(replay.begin(source.readline()))
    while count:
        lost, count = struct.unpack("<II", source.read(8))
        replay.feed(lost, source.read(2 * count * replay.chain.channels))
        yield count


def main() -> None:
    for _ in steps(sys.stdin.buffer, sys.stdout.buffer.write):
        pass
