"""One run of acquisition: sampler -> chain -> sender, a block at a time, asleep in between."""

import gc
from array import array
from time import sleep_ms, ticks_diff, ticks_us  # type: ignore[attr-defined]

from myofw import wire

if False:
    from typing import Any

    from micropython import const

    from myofw.chain import Chain

_WRAP = const(0x3FFFFFFF)  # counters stay small integers
_MOST_NAPS = const(8)  # for one block; more means that the ADC has stalled
_TURNS_PER_REPORT = const(4)  # a turn is a quarter of a second
_SLOW_REPORTS = const(6)  # the heap is measured, and the description repeated, once in this many


class Stream:
    def __init__(self, chain: "Chain", sampler: "Any", led: "Any", rate: int) -> None:
        self.chain = chain
        self.sampler = sampler
        self.led = led
        self.rate = rate
        self.blocks_per_turn = self.left = rate // _TURNS_PER_REPORT // chain.block + 1
        self.status = array("i", bytearray(28))
        self.slept = self.turns = self.reported_at = 0

    def start(self) -> None:
        chain = self.chain
        sampler = self.sampler
        sender = chain.sender
        sampler.start(chain)
        # Looked up once: finding a method costs more than filtering ten samples.
        self.parts = sampler.take, sampler.state, chain.process, sender.flush, sender.port.any, chain.block, self.rate
        self.reported_at = ticks_us()

    def step(self, on_block: "Any") -> None:
        """Run blocks until the PC sends something or the turn is over."""
        chain = self.chain
        lost = chain.frugally(Stream.run_blocks, self, on_block)
        if lost:
            self.sampler.verify()
        if lost > 0:
            chain.skip(lost)
            chain.overrun = chain.overrun + lost & _WRAP
        elif not lost and on_block and chain.count:
            on_block(chain)
        if not self.left:
            self.left = self.blocks_per_turn
            self.turns = (self.turns + 1) % (_TURNS_PER_REPORT * _SLOW_REPORTS)
            self.led(self.turns & 1)
            if not self.turns % _TURNS_PER_REPORT:
                self.report(self.turns == _TURNS_PER_REPORT)

    def run_blocks(self, just_one: "Any") -> int:
        """Returns the scans lost, if the ring overflowed; a negative number if no block comes."""
        take, state, process, flush, heard, block, rate = self.parts
        flushed = flush()
        left = self.left
        slept = missing = 0
        while True:
            # While catching up, the ring is a better place to queue than the sender's small buffer.
            while not flushed and self.sampler.backlog() < self.sampler.scans >> 1:
                sleep_ms(1)
                slept += 1000
                flushed = flush()
            naps = _MOST_NAPS
            while naps and (missing := take(state)) > 0:
                began = ticks_us()
                sleep_ms(missing * 1000 // rate + 1)
                slept += ticks_diff(ticks_us(), began)
                naps -= 1
            left -= 1
            if missing:
                break
            process(block)
            flushed = flush()
            if just_one or not left or (naps < _MOST_NAPS and heard()):  # a command waits while we catch up
                break
        self.left = left
        self.slept += slept
        return -missing

    def report(self, in_full: bool) -> None:
        self.sampler.verify()
        now = ticks_us()
        elapsed = ticks_diff(now, self.reported_at)
        chain = self.chain
        sender = chain.sender
        status = self.status
        status[0] = max(0, elapsed - self.slept) // (elapsed // 1000 + 1)
        if not status[1]:
            gc.collect()  # once, for the floats that primed the filters
        if in_full or not status[1]:
            status[1] = gc.mem_free()  # type: ignore[attr-defined]  # takes 4 ms
        status[2] = chain.overrun
        status[3] = sender.unsent_samples
        status[4] = sender.unsent_frames
        status[5] = chain.clipped = self.sampler.clipped()
        status[6] = chain.mains
        self.reported_at = now
        self.slept = 0
        sender.send(wire.STATUS, 0, status, 28)
        if in_full and not chain.run:  # with no PC in charge, listeners come and go
            sender.send(wire.DESCRIPTION, 0, chain.description, len(chain.description))
