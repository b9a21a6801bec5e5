"""A board made of the unix port: standard input and output for a UART, and a file for the ADC."""

import select
import sys
from array import array
from time import ticks_add, ticks_diff, ticks_ms, ticks_us

from uctypes import addressof, bytearray_at

from myofw import wire

if False:
    from collections.abc import Callable

ROOT = "./"


def led(on: int) -> None:
    """There is nothing to light."""


def watchdog(timeout_ms: int) -> "Callable[[], None]":
    """There is no watchdog either; the way back to the REPL is the board's all the same."""
    return lambda: None


def reset() -> None:
    sys.exit()  # the PC tool starts a new process


class Port:
    def __init__(self) -> None:
        self.poller = select.poll()
        self.poller.register(sys.stdin, select.POLLIN)
        self.baud = wire.REPL_BAUD
        self.idle_at: int | None = None

    def any(self) -> bool:
        return bool(self.poller.poll(0))

    def readchar(self) -> int:
        byte = sys.stdin.buffer.read(1)
        if not byte:
            sys.exit()
        if byte == b"\x03":
            raise KeyboardInterrupt
        return byte[0]

    def busy(self) -> bool:
        if self.idle_at is not None and ticks_diff(self.idle_at, ticks_us()) <= 0:
            self.idle_at = None
        return self.idle_at is not None

    def transmit(self, address: int, length: int) -> None:
        sys.stdout.buffer.write(bytearray_at(address, length))
        self.idle_at = ticks_add(ticks_us(), length * 10_000_000 // self.baud)

    def set_baud(self, baud: int) -> None:
        self.baud = baud

    def close(self) -> None:
        """Nothing runs in the background."""


class Sampler:
    """Plays the file named on the command line from its start, looped, its channels over the pins."""

    def __init__(self, plan: dict) -> None:
        self.rate = plan["rate"]
        self.block = plan["block"]
        self.scans = plan["ring"] * self.block
        self.width = plan["channels"]
        self.memory = array("H", bytearray(2 * self.block * self.width))
        self.address = addressof(self.memory)
        self.row = array("H", bytearray(2 * int(sys.argv[2])))
        self.stride = float(sys.argv[3]) / self.rate
        self.taken = self.started = 0

    def start(self) -> None:
        self.file = open(sys.argv[1], "rb")  # noqa: SIM115
        self.rows = self.file.seek(0, 2) // (2 * len(self.row))
        self.started = ticks_ms()

    def stop(self) -> None:
        if self.started:
            self.file.close()

    def backlog(self) -> int:
        return int(ticks_diff(ticks_ms(), self.started) * self.rate / 1000) - self.taken

    def missing(self) -> int:
        missing = self.block - self.backlog()
        if missing <= 0:
            row = self.row
            for scan in range(self.block):
                self.file.seek(int((self.taken + scan) * self.stride) % self.rows * 2 * len(row))
                self.file.readinto(row)
                for pin in range(self.width):
                    self.memory[scan * self.width + pin] = row[pin % len(row)]
        return missing

    def advance(self) -> int:
        backlog = self.backlog()
        lost = 0 if backlog < self.scans else (backlog - 1) // self.block * self.block
        self.taken += lost or self.block
        return lost

    def verify(self) -> None:
        """A file cannot fall out of step."""
