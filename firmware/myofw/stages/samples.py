"""Sends the chosen streams, one frame a block. Without streams the frame still counts the samples."""

from array import array

from myofw import wire

if False:
    from myofw.chain import Chain


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        self.sender = chain.sender
        self.copy = chain.kernels.copy
        self.head = array("H", (0, chain.channels, spec["mask"]))
        self.block = chain.block
        self.signals = [(chain.lanes(name), halfwords) for name, halfwords in spec["streams"]]
        self.row_bytes = 2 * chain.channels * sum(signal[1] for signal in self.signals)

    def process(self, count: int) -> int:
        sender = self.sender
        address = sender.begin(wire.SAMPLES, 0, 6 + count * self.row_bytes, 1)
        if not address:
            sender.lose(count)
            return count
        copy = self.copy
        self.head[0] = count
        copy(self.head, address, 3)
        address += 6
        for lanes, halfwords in self.signals:
            halfwords *= count
            if count == self.block:  # full lanes lie end to end
                halfwords *= len(lanes)
                copy(lanes[0], address, halfwords)
                address += 2 * halfwords
            else:
                for lane in lanes:
                    copy(lane, address, halfwords)
                    address += 2 * halfwords
        sender.finish()
        return count
