"""Measures what a stream would cost on this very board, by running it on noise with nothing sent."""

import gc
from time import ticks_diff, ticks_us

from uctypes import bytearray_at

if False:
    from myofw.stream import Stream


class _Nowhere:
    def busy(self) -> bool:
        return False

    def transmit(self, address: int, length: int) -> None:
        pass


def trial(stream: "Stream", blocks: int, reply: dict) -> None:
    """Run `blocks` blocks to fill every window, then time as many again."""
    chain = stream.chain
    sampler = stream.sampler
    sender = stream.sender
    gc.collect()
    reply["free_heap"] = gc.mem_free()
    scans = bytearray_at(sampler.address, 2 * sampler.width * chain.block)
    noise = 1
    for at in range(len(scans)):
        noise = (75 * noise + 74) % 65537
        scans[at] = noise & (15 if at & 1 else 255)
    chain.worst_case = True
    port = sender.port
    sender.port = _Nowhere()
    try:
        for _ in range(2):
            began = ticks_us()
            for _ in range(blocks):
                chain.load(sampler.address, sampler.width, chain.block)
                chain.process(chain.block)
                sender.flush()
        reply["load"] = ticks_diff(ticks_us(), began) * stream.rate // (1000 * blocks * chain.block)
    finally:
        sender.end = sender.start
        sender.port = port
