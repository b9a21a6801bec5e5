"""One run of acquisition: sampler -> chain -> sender, a block at a time, asleep in between."""

import gc
from array import array
from time import sleep_ms, ticks_diff, ticks_us

from myofw import wire
from myofw.chain import Chain

if False:
    from typing import Any

    from micropython import const

    from myofw.sender import Sender

_WRAP = const(0x3FFFFFFF)  # counters stay small integers
_REPORTS_PER_DESCRIPTION = const(5)


class Stream:
    def __init__(self, board: "Any", sender: "Sender", plan: dict, run: int) -> None:
        self.sender = sender
        sender.reset(plan["buffer"])
        self.sampler = board.Sampler(plan)
        self.chain = Chain(plan, sender, run)
        self.layout = plan["layout"]
        self.led = board.led
        self.rate = round(plan["rate"])
        self.blocks_per_report = self.until_report = max(1, self.rate // plan["block"])
        self.status = array("i", bytearray(28))
        self.slept = self.reports = 0
        self.reported_at = 0

    def start(self) -> None:
        if not self.sender.muted:
            self.chain.describe()
        gc.collect()
        self.sampler.start()
        self.reported_at = ticks_us()

    def step(self) -> int:
        """Wait for the next block and run it. Returns how many samples came out."""
        sampler = self.sampler
        sender = self.sender
        chain = self.chain
        missing = sampler.missing()
        if missing > 0:
            began = ticks_us()
            while missing > 0:
                sleep_ms(missing * 1000 // self.rate or 1 if sender.flush() else 1)
                missing = sampler.missing()
            self.slept += ticks_diff(ticks_us(), began)
        clipped = chain.load(sampler.address, sampler.width, chain.block)
        lost = sampler.advance()  # after the copy, so an overwritten block cannot slip through
        if lost:
            chain.skip(lost)
            chain.overrun = chain.overrun + lost & _WRAP
            chain.count = 0
        else:
            if clipped:
                chain.clipped = chain.clipped + clipped & _WRAP
            chain.process(chain.block)
        self.until_report -= 1
        if self.until_report == 0:
            self.report()
        elif self.until_report == self.blocks_per_report >> 1:
            self.led(0)
        sender.flush()
        return chain.count

    def report(self) -> None:
        self.sampler.verify()
        self.led(1)
        self.until_report = self.blocks_per_report
        now = ticks_us()
        elapsed = ticks_diff(now, self.reported_at)
        chain = self.chain
        sender = self.sender
        status = self.status
        status[0] = max(0, elapsed - self.slept) // (elapsed // 1000 + 1)
        status[1] = gc.mem_free()
        status[2] = chain.overrun
        status[3] = sender.unsent_samples
        status[4] = sender.unsent_frames
        status[5] = chain.clipped
        status[6] = chain.mains
        self.reported_at = now
        self.slept = 0
        sender.send(wire.STATUS, 0, status, 28)
        self.reports = (self.reports + 1) % _REPORTS_PER_DESCRIPTION
        if not (self.reports or chain.run):  # with no PC in charge, listeners come and go
            sender.send(wire.DESCRIPTION, 0, chain.description, len(chain.description))

    def stop(self) -> None:
        self.sampler.stop()
        self.led(0)
