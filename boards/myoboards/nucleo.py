"""What the Nucleo families share: the scan timer, the ring's bookkeeping and the serial port.

TIM2 triggers each scan. TIM5 runs off the same clock and counts the scans, which tells how often
the DMA has lapped the ring even if interrupts were off meanwhile.
"""

import os

import machine
import pyb
import uctypes

from myofw import wire

if False:
    from collections.abc import Callable
    from typing import Any

    from micropython import const

ROOT = "/flash/"

_TIM2 = const(0x40000000)
_TIM5 = const(0x40000C00)
_TIM_CR1 = const(0)
_TIM_CR2 = const(1)
_TIM_EGR = const(5)
_TIM_CNT = const(9)
_UG = const(1)
_CEN = const(1)
_MMS_UPDATE = const(2 << 4)
_COUNT_MASK = const(0xFFFFFF)

_DMA_CR = const(0)  # a stream on the F4 and a channel on the G4 begin alike
_DMA_NDTR = const(1)
_DMA_PAR = const(2)
_DMA_MAR = const(3)
_EN = const(1)
_DMAT = const(1 << 7)
_TC = const(1 << 6)

led = machine.Pin("A5", machine.Pin.OUT).value


def registers(base: int) -> "Any":
    """A block of registers, indexed by word."""
    return uctypes.struct(base, (uctypes.ARRAY, uctypes.UINT32 | 256))


def watchdog(timeout_ms: int) -> "Callable[[], None]":
    return machine.WDT(timeout=timeout_ms).feed


def reset() -> None:
    os.sync()
    machine.reset()


def stop_dma(dma: "Any") -> None:
    dma[_DMA_CR] &= ~_EN
    while dma[_DMA_CR] & _EN:
        pass


class Sampler:
    """A family gives the constants below, and arms and disarms its ADC."""

    CHANNELS: dict
    DUMMIES: int
    DATA: int
    DMA: int
    arm: "Callable[[list], None]"
    disarm: "Callable[[], None]"

    def __init__(self, plan: dict) -> None:
        self.pins = plan["pins"]
        self.rate = plan["rate"]
        self.block = plan["block"]
        self.scans = plan["ring"] * self.block
        self.width = len(self.pins) + self.DUMMIES
        self.items = self.scans * self.width
        self.ring = bytearray(2 * self.items)
        self.address = self.first = uctypes.addressof(self.ring) + 2 * self.DUMMIES
        self.dma = registers(self.DMA)
        self.counter = registers(_TIM5)
        self.tail = self.taken = self.shift = 0
        self.timers: tuple = ()

    def start(self) -> None:
        self.timers = trigger, counter = pyb.Timer(2), pyb.Timer(5)
        period = trigger.source_freq() / self.rate
        while period > 65536 << self.shift:
            self.shift += 1
        divider = round(period / (1 << self.shift))
        trigger.init(prescaler=0, period=(divider << self.shift) - 1)
        counter.init(prescaler=divider - 1, period=(_COUNT_MASK + 1 << self.shift) - 1)
        tim2 = registers(_TIM2)
        for timer in (tim2, self.counter):
            timer[_TIM_CR1] &= ~_CEN
            timer[_TIM_EGR] = _UG  # clears the count and the prescaler's
        tim2[_TIM_CR2] = _MMS_UPDATE
        for pin in self.pins:
            machine.Pin(pin[1:], machine.Pin.ANALOG)
        self.disarm()
        self.dma[_DMA_NDTR] = self.items
        self.dma[_DMA_PAR] = self.DATA
        self.dma[_DMA_MAR] = uctypes.addressof(self.ring)
        channels = [self.CHANNELS[pin] for pin in self.pins]
        self.arm(channels[: self.DUMMIES] + channels)
        self.counter[_TIM_CR1] |= _CEN
        tim2[_TIM_CR1] |= _CEN

    def stop(self) -> None:
        if self.timers:
            registers(_TIM2)[_TIM_CR2] = 0
            self.disarm()
            for timer in self.timers:
                timer.deinit()
            self.timers = ()

    def backlog(self) -> int:
        """Scans triggered and not yet taken."""
        return (self.counter[_TIM_CNT] >> self.shift) - self.taken & _COUNT_MASK

    def missing(self) -> int:
        """Scans to wait for until the block at `address` is whole."""
        missing = self.block - ((self.items - self.dma[_DMA_NDTR]) // self.width - self.tail) % self.scans
        return 0 if missing > 0 and self.backlog() >= self.scans else missing

    def advance(self) -> int:
        """Move past the block just read. Returns 0; or, if it was overwritten, the scans skipped."""
        step = self.block
        lost = self.backlog()
        if lost < self.scans:
            lost = 0
        else:
            self.verify()
            step = lost = (lost - 1) // step * step
        self.taken = self.taken + step & _COUNT_MASK
        self.tail = (self.tail + step) % self.scans
        self.address = self.first + 2 * self.width * self.tail
        return lost

    def verify(self) -> None:
        """The DMA's position must agree with the timer's count."""
        for _ in range(3):  # an interrupt may fall between the two readings
            written = (self.items - self.dma[_DMA_NDTR]) // self.width - self.tail
            if (self.backlog() - written + 1) % self.scans < 5:
                return
        raise ValueError("the ADC fell out of step; is other code using ADC1, its DMA, TIM2 or TIM5?")


class Port:
    """The REPL's UART, sending by DMA. A family gives the registers, `transmit` and `divide`."""

    STATUS: int
    CR3: int
    divide: "Callable[[int], None]"

    def __init__(self, dma: int, uart: int, data_register: int) -> None:
        self.dma = registers(dma)
        self.uart = registers(uart)
        repl = pyb.repl_uart()
        self.any = repl.any
        self.readchar = repl.readchar
        stop_dma(self.dma)
        self.dma[_DMA_NDTR] = 0
        self.dma[_DMA_PAR] = uart + data_register
        self.uart[self.CR3] |= _DMAT
        self.baud = wire.REPL_BAUD

    def busy(self) -> int:
        return self.dma[_DMA_NDTR]

    def set_baud(self, baud: int) -> None:
        if baud != self.baud:
            self.baud = baud
            while not self.uart[self.STATUS] & _TC:
                pass
            self.divide(baud)

    def close(self) -> None:
        stop_dma(self.dma)
        self.uart[self.CR3] &= ~_DMAT
        self.set_baud(wire.REPL_BAUD)
