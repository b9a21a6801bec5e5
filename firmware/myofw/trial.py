"""Measures what a stream would cost on this very board, by running it on noise with nothing sent."""

import gc
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

if False:
    from myofw.chain import Chain
    from myofw.stream import Stream


def _run(chain: "Chain", blocks: int) -> int:
    """Microseconds a block. A chain that is far too slow is cut short, before the watchdog would fire."""
    sender = chain.sender
    began = ticks_us()
    done = spent = 0
    while done < blocks and spent < 1_500_000:
        chain.process(chain.block)
        sender.cut(sender.start)
        done += 1
        spent = ticks_diff(ticks_us(), began)
    return spent // done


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
    chain.frugally(_run, chain, blocks)
    reply["load"] = chain.frugally(_run, chain, blocks) * stream.rate // (1000 * chain.block)
