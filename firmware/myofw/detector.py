"""What the contraction detectors share: running a kernel up to each change, and reporting it."""

from array import array

from myofw import wire
from myofw.chain import words

if False:
    from typing import Any

    from myofw.chain import Chain


class Detector:
    """`kernel(state, level, active, threshold, count)` returns 0, or the samples done when it pauses.

    State words 0 to 2: 1 while active; the samples that have argued for a change; and, right
    after a change, how many samples ago it happened, plus one.
    """

    def __init__(self, chain: "Chain", kernel: "Any", size: int, level: tuple, threshold: tuple, width: int) -> None:
        self.chain = chain
        self.kernel = kernel
        self.width = width
        self.states = [words(size) for _ in level]
        self.lanes = list(zip(self.states, level, chain.lanes("active"), threshold, range(1, 9)))
        self.event = array("H", bytearray(8))

    def restart(self, lost: int) -> None:
        for state in self.states:
            state[1] = 0

    def paused(self, state: array, channel: int, offset: int) -> None:
        if state[2]:
            age = state[2] - 1
            state[2] = 0
            chain = self.chain
            event = self.event
            event[0] = channel
            event[1] = state[0]
            event[2] = age + chain.delay
            chain.sender.send(wire.EVENT, offset - age, event, 8)
            if chain.on_event:
                chain.on_event(channel, state[0] == 1)

    def process(self, count: int) -> int:
        kernel = self.kernel
        for state, level, active, threshold, channel in self.lanes:
            done = more = kernel(state, level, active, threshold, count)
            while more:
                self.paused(state, channel, done - 1)
                skip = done * self.width
                more = kernel(state, level + skip, active + 2 * done, threshold + skip, count - done)
                done += more
        return count
