"""Sends the chosen streams, one frame a block. Without streams the frame still counts the samples."""

from array import array

from myofw import wire
from myofw.sender import append_crc, copy

if False:
    from myofw.chain import Chain


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        signals = [(chain.lanes(name), halfwords) for name, halfwords in spec["streams"]]
        row_bytes = 2 * chain.channels * sum(signal[1] for signal in signals)
        # One attribute, since each look-up costs as much as copying 80 samples.
        self.parts = chain.sender, array("H", (0, chain.channels, spec["mask"])), signals, row_bytes, chain.block

    def process(self, count: int) -> int:
        sender, head, signals, row_bytes, block = self.parts
        length = 6 + count * row_bytes
        address = start = sender.begin(wire.SAMPLES, 0, length)
        if not address:
            if not sender.muted:
                sender.lose(count)
            return count
        head[0] = count
        copy(head, address, 3)
        address += 6
        for lanes, halfwords in signals:
            halfwords *= count * head[1] if count == block else count
            for lane in lanes:
                copy(lane, address, halfwords)
                address += 2 * halfwords
                if count == block:  # full lanes lie end to end, so that was all of them
                    break
        append_crc(start - wire.HEADER_BYTES, length + wire.HEADER_BYTES)
        return count
