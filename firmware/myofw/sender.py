"""Builds frames in one buffer while the port sends the other. Allocates nothing per frame."""

from array import array

from uctypes import addressof

from myofw import wire
from myofw.kernels import native

if False:
    from typing import Any

    import micropython
    from micropython import const, ptr32

_RESERVE = const(128)  # bulk frames leave this much room, so that events and status still fit
_WRAP = const(0x3FFFFFFF)  # counters stay small integers


@micropython.viper
def _stamp(counters: ptr32, frame: ptr32, kind: int, length: int, offset: int) -> object:
    frame[0] = counters[2] | kind << 24
    frame[1] = length | counters[1] << 16
    frame[2] = counters[0] + offset
    counters[1] = counters[1] + 1 & 0xFFFF


@micropython.viper
def advance(counters: ptr32, count: int) -> object:
    """Move the 32-bit sample index, which outgrows MicroPython's small integers."""
    counters[0] += count


class Sender:
    """`port` has busy() and transmit(address, length). Offsets count from the current block's start."""

    def __init__(self, port: "Any", size: int = 0) -> None:
        self.port = port
        self.counters = array("I", (0, 0, wire.SYNC | wire.VERSION << 16))  # index, sequence, lead-in
        self.spare = bytearray(wire.HEADER_BYTES)
        self.reset(size)

    def reset(self, size: int) -> None:
        """Begin a new stream, with two buffers of `size` bytes. The port must be idle."""
        self.size = size
        self.memory = bytearray(2 * size)
        self.start = self.end = addressof(self.memory)
        self.other = self.start + size
        self.counters[0] = self.frame = self.unsent_frames = self.unsent_samples = 0
        self.muted = False  # text is going out, or nothing
        self.patient = False  # wait for room, and drop nothing

    def claim(self, length: int, reserve: int) -> int:
        """The address of `length` free bytes, or 0 if the link is too far behind."""
        while self.end + length + reserve > self.start + self.size:
            if self.end == self.start or not (self.flush() or self.patient):
                return 0
        address = self.end
        self.end = address + length
        return address

    def begin(self, kind: int, offset: int, length: int, bulk: int = 0) -> int:
        """The address for a payload, to be followed by finish(); or 0 if the frame is dropped."""
        if self.muted:
            return 0
        frame = self.frame = self.claim(length + wire.OVERHEAD, bulk * _RESERVE)
        # A dropped frame still takes its sequence number, so the receiver sees it missing.
        _stamp(self.counters, frame or self.spare, kind, length, offset)
        if frame:
            return frame + wire.HEADER_BYTES
        self.unsent_frames = self.unsent_frames + 1 & _WRAP
        return 0

    def finish(self) -> None:
        native.append_crc(self.frame, self.end - self.frame - 4)

    def send(self, kind: int, offset: int, payload: "Any", length: int, bulk: int = 0) -> None:
        address = self.begin(kind, offset, length, bulk)
        if address:
            native.copy(payload, address, length + 1 >> 1)
            self.finish()

    def lose(self, count: int) -> None:
        self.unsent_samples = self.unsent_samples + count & _WRAP

    def flush(self) -> bool:
        """Hand what is queued to the port. False if it has to wait."""
        start = self.start
        if self.end != start:
            if self.port.busy():
                return False
            self.port.transmit(start, self.end - start)
            self.start = self.end = self.other
            self.other = start
        return True

    def drain(self) -> None:
        while not self.flush() or self.port.busy():
            pass

    def send_now(self, kind: int, payload: bytes, offset: int = 0) -> None:
        """For rare frames of any size that must not be dropped. Allocates, and waits for the wire."""
        frame = bytearray(len(payload) + wire.OVERHEAD)
        frame[wire.HEADER_BYTES : -4] = payload
        _stamp(self.counters, frame, kind, len(payload), offset)
        native.append_crc(addressof(frame), len(frame) - 4)
        self.drain()
        self.port.transmit(addressof(frame), len(frame))
        self.drain()
