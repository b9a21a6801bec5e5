"""Contractions, where the moving variance exceeds its own mean + p * std over a long window.

The long window is a ring of per-segment moments, 12 bytes each. Values are shifted down to ten
bits, by a shift that each segment chooses, so that sums of their squares fit 30 bits.
"""

from myofw.detector import Detector

if False:
    from array import array

    import micropython
    from micropython import const, ptr16, ptr32

    from myofw.chain import Chain

_ACTIVE = const(0)
_RUN = const(1)
_AGE = const(2)
_BAR = const(3)
_LEFT = const(4)  # samples until the segment is full
_SUM = const(5)
_SQUARES = const(6)
_SHIFT = const(7)
_ONSET_HOLD = const(8)  # the offset's follows
_FILLED = const(10)
_NEXT = const(11)
_RING = const(12)
_NEVER = const(0x3FFFFFFF)


@micropython.viper
def exceed(state: ptr32, level: ptr32, active: ptr16, threshold: ptr32, count: int) -> int:
    for i in range(count):
        value = level[i]
        threshold[i] = state[_BAR]
        if (1 if value > state[_BAR] else 0) == state[_ACTIVE]:
            state[_RUN] = 0
        else:
            state[_RUN] += 1
            if state[_RUN] >= state[_ONSET_HOLD + state[_ACTIVE]]:
                state[_AGE] = state[_RUN]
                state[_RUN] = 0
                state[_ACTIVE] ^= 1
        active[i] = state[_ACTIVE]
        while value >> state[_SHIFT] > 1023:
            state[_SHIFT] += 1
            state[_SUM] >>= 1
            state[_SQUARES] >>= 2
        value = value + (1 << state[_SHIFT] >> 1) >> state[_SHIFT]
        state[_SUM] += value
        state[_SQUARES] += value * value
        state[_LEFT] -= 1
        if state[_AGE] or state[_LEFT] == 0:
            return i + 1
    return 0


class Stage(Detector):
    def __init__(self, chain: "Chain", spec: dict) -> None:
        self.segment = spec["segment"]
        self.segments = spec["segments"]
        signals = chain.lanes("variance"), chain.lanes("variance_threshold", "i")
        super().__init__(chain, exceed, _RING + 3 * self.segments, signals[0], signals[1], 4)
        for state in self.states:
            state[_BAR] = _NEVER
            state[_LEFT] = self.segment

    def tune(self, spec: dict) -> None:
        self.deviations = spec["deviations"]  # Q6
        for state in self.states:
            state[_ONSET_HOLD], state[_ONSET_HOLD + 1] = spec["holds"]

    def paused(self, state: "array", channel: int, offset: int) -> None:
        Detector.paused(self, state, channel, offset)
        if state[_LEFT]:
            return
        size = state[_LEFT] = self.segment
        at = _RING + 3 * state[_NEXT]
        state[at] = (state[_SUM] << 8) // size
        state[at + 1] = (state[_SQUARES] // size << 4) + (state[_SQUARES] % size << 4) // size
        state[at + 2] = state[_SHIFT]
        state[_SUM] = state[_SQUARES] = state[_SHIFT] = 0
        state[_NEXT] = (state[_NEXT] + 1) % self.segments
        filled = state[_FILLED] = min(state[_FILLED] + 1, self.segments)
        if 4 * filled >= self.segments:
            state[_BAR] = self.bar(state, filled)

    def bar(self, state: "array", filled: int) -> int:
        end = _RING + 3 * filled
        shift = mean = spread = 0
        for at in range(_RING, end, 3):
            shift = max(shift, state[at + 2])
        for at in range(_RING, end, 3):
            down = shift - state[at + 2]
            mean += state[at] >> down
            spread += state[at + 1] >> down >> down
        mean = mean // filled + 4 >> 3  # Q5
        spread = (spread // filled << 5) - (mean >> 1) * (mean + 1 >> 1) * 2  # Q9
        root = 0
        for bit in range(13, -1, -1):
            trial = root | 1 << bit
            if trial * trial <= spread >> 1:
                root = trial  # Q4
        bar = mean + (root * self.deviations >> 5)
        if shift < 5:
            return bar >> 5 - shift
        return _NEVER if bar > _NEVER >> shift - 5 else bar << shift - 5
