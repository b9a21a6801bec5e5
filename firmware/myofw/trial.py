"""Measures what a stream would cost on this very board, by running it on noise with nothing sent."""

import gc
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

if False:
    from myofw.chain import Chain
    from myofw.stream import Stream


def _run(chain: "Chain", blocks: int) -> None:
    sender = chain.sender
    for _ in range(blocks):
        chain.process(chain.block)
        sender.cut(sender.start)


def trial(stream: "Stream", blocks: int, reply: dict) -> None:
    """Run `blocks` blocks to fill every window, then time as many again."""
    chain = stream.chain
    gc.collect()
    reply["free_heap"] = gc.mem_free()  # type: ignore[attr-defined]
    raw = chain.signals["raw"][0]
    noise = 1
    for at in range(len(raw)):
        noise = (75 * noise + 74) % 65537
        raw[at] = noise & 4095
    chain.worst_case = True
    for _ in range(2):
        began = ticks_us()
        chain.frugally(_run, chain, blocks)
    reply["load"] = ticks_diff(ticks_us(), began) * stream.rate // (1000 * blocks * chain.block)
