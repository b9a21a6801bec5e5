"""Window features for each channel; and, while its gate is open, the spectrum's centres and an AR model."""

from array import array

from uctypes import addressof

from myofw import wire
from myofw.chain import words
from myofw.circle import circle
from myofw.sender import copy

if False:
    import micropython
    from micropython import const, ptr16, ptr32

    from myofw.chain import Chain

_HEAD_WORDS = const(8)  # wire.FEATURES_HEAD
_LENGTH = const(4)  # the word with the sum of |dx|


@micropython.viper
def centres(power: ptr32, result: ptr16, bins: int) -> object:
    """Mean and median frequency in 1/65536 of the rate, from cumulative power of at most 2^28."""
    total = power[bins - 1]
    half = total >> 1
    moment = median = 0
    for i in range(bins):
        below = power[i]
        moment += total - below >> 9  # the tails add up to sum(bin * power)
        if below <= half:
            median += 1
    total = (total >> 9) + 1
    width = 32768 // bins
    result[0] = moment // total * width + moment % total * width // total
    result[1] = median * width


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        self.chain = chain
        self.size = spec["size"]
        self.hop = spec["hop"]
        self.threshold = spec["threshold"]
        self.order = order = spec["order"]
        self.points = points = spec["points"]  # of the FFT; 0 for none
        self.gate = chain.signals["active"][0] if spec["gated"] else None
        self.always = spec["always"]
        self.circle = (points == 256 and chain.whole_circle) or circle(points, points // 2)
        self.work = words(points)
        self.lags = array("q", bytearray(8 * order + 8))
        self.model = array("f", bytearray(4 * order))
        self.records = [words(_HEAD_WORDS + order) for _ in chain.raw]
        sources = [lane for name in spec["sources"] for lane in chain.lanes(name)]
        # The zeros after a window pad the FFT and end the autocorrelation's products.
        self.memory = [bytearray(2 * max(points, self.size + order + 4)) for _ in sources]
        self.windows = [addressof(window) for window in self.memory]
        self.lanes = list(zip(sources, self.windows))
        self.filled = 0

    def restart(self, lost: int) -> None:
        self.filled = 0

    def process(self, count: int) -> int:
        size = self.size
        filled = self.filled
        done = 0
        while done < count:
            piece = count - done
            if filled < 0:  # between two windows, when the hop is the longer
                piece = min(piece, -filled)
            else:
                if piece > size - filled:
                    piece = size - filled
                for source, window in self.lanes:
                    copy(source + done + done, window + filled + filled, piece)
            done += piece
            filled += piece
            if filled == size:
                self.measure(done - 1)
                filled -= self.hop
                if filled > 0:
                    for window in self.windows:
                        copy(window + 2 * self.hop, window, filled)
        self.filled = filled
        return count

    def measure(self, offset: int) -> None:
        chain = self.chain
        kernels = chain.kernels
        size = self.size
        order = self.order
        gate = self.gate
        channel = 0
        for record in self.records:
            window = self.windows[channel]
            address = addressof(record)
            kernels.window_sums(self.threshold, window, address + 4, size)
            flags = gate[channel * chain.block + offset] if gate else 0
            length = 4 * _HEAD_WORDS
            record[_HEAD_WORDS - 1] = 0
            if (flags or self.always or chain.worst_case) and record[_LENGTH]:
                if self.points:
                    kernels.cumulative_power(self.circle, window, self.work, self.points)
                    centres(self.work, address + length - 4, self.points >> 1)
                    flags |= wire.HAS_SPECTRUM
                if order:  # on the last source's window
                    kernels.autocorrelate(order, self.windows[channel - chain.channels], self.lags, size)
                    if kernels.yule_walker(order, self.lags, self.model):
                        copy(self.model, address + length, 2 * order)
                        length += 4 * order
            channel += 1
            record[0] = channel | flags << 8 | size << 16
            chain.sender.send(wire.FEATURES, offset, address, length)
        if chain.on_window:
            chain.on_window(offset)
