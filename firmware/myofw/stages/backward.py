"""The backward pass that makes `filtered` zero-phase. It delays `raw` too, so streams stay aligned.

A ring holds `delay` forward-filtered samples. Every `stride` samples the whole ring is filtered
newest first, and the oldest `stride` results, by then settled, replace their inputs.
"""

from uctypes import addressof

if False:
    import micropython
    from micropython import ptr16

    from myofw.chain import Chain


@micropython.viper
def _reverse(source: ptr16, destination: ptr16, count: int) -> object:
    for i in range(count):
        destination[i] = source[count - 1 - i]


@micropython.viper
def _exchange(ring: ptr16, source: ptr16, destination: ptr16, count: int) -> object:
    for i in range(count):
        value = source[i]
        destination[i] = ring[i]
        ring[i] = value


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        self.chain = chain
        self.stride = spec["stride"]
        self.size = chain.delay = spec["delay"]  # a multiple of the stride
        chain.pad = self.pad
        self.memory = [bytearray(2 * self.size) for _ in range(2 * chain.channels + 1)]
        self.rings = [addressof(ring) for ring in self.memory]
        self.work = self.rings.pop()
        self.lanes = list(zip(self.rings, chain.raw + chain.lanes("filtered")))
        self.restart(0)

    def tune(self, spec: dict) -> None:
        self.state = self.chain.kernels.cascade(spec)

    def restart(self, lost: int) -> None:
        self.at = self.chain.held = 0

    def pad(self, count: int) -> None:
        """Repeat the last raw sample, to push the real ones out."""
        chain = self.chain
        last = 2 * ((self.at - 1) % self.size)
        for channel in range(chain.channels):
            value = int.from_bytes(self.memory[channel][last : last + 2], "little")
            for at in range(channel * chain.block, channel * chain.block + count):
                chain.signals["raw"][0][at] = value

    def filter_backwards(self) -> None:
        kernels = self.chain.kernels
        size = self.size
        at = self.at
        work = self.work
        for channel in range(self.chain.channels, len(self.rings)):
            ring = self.rings[channel]
            _reverse(ring, work, at)
            _reverse(ring + 2 * at, work + 2 * at, size - at)
            kernels.prime(self.state, 0)
            for number in range(size // self.stride):
                piece = work + 2 * self.stride * number
                kernels.biquads(self.state, piece, piece, self.stride)
            _reverse(work + 2 * (size - self.stride), ring + 2 * at, self.stride)

    def process(self, count: int) -> int:
        chain = self.chain
        read = written = 0
        while read < count:
            at = self.at
            full = chain.held == self.size
            if full and not at % self.stride:
                self.filter_backwards()
            piece = min(count - read, self.stride - at % self.stride)
            for ring, lane in self.lanes:
                _exchange(ring + 2 * at, lane + 2 * read, lane + 2 * written, piece)
            self.at = (at + piece) % self.size
            read += piece
            if full:
                written += piece
            else:
                chain.held += piece
        return written
