"""Finds the mains, follows it, and subtracts those of its harmonics that are there, in `filtered`.

Each channel has up to eight tones. Every 100 ms a tone yields a phasor; hum is a phasor that turns
steadily from one segment to the next. The search listens at four harmonics each of 50 and 60 Hz;
once locked, the tones are harmonics 1 to 8. docs/methods.md has the reasoning.
"""

from math import atan2, pi

from myofw.chain import words
from myofw.circle import circle

if False:
    from array import array

    import micropython
    from micropython import const

    from myofw.chain import Chain

_PHASE = const(0)  # the first six words are the kernel's
_STEP = const(1)
_COSINE = const(2)
_SINE = const(3)
_SUMS = const(4)
_LAST = const(6)  # the previous phasor, two words
_TURN = const(8)  # the mean unit rotation between phasors in Q12, two words
_SLIP = const(10)  # sine of the latest rotation in Q12
_LEASE = const(11)  # segments until a tone that is no longer steady is let go
_AGE = const(12)
_MULTIPLE = const(13)
_SIZE = const(14)  # the mean magnitude
_QUIET = const(15)  # in a channel's first tone: its noise at rest
_WORDS = const(16)

_STEADY = const(2700)  # 0.66: noise alone gets there less than once an hour
_STILL_STEADY = const(2048)
_LEASE_SEGMENTS = const(150)
_LIMIT = const(1 << 18)
_SEARCH = (5, 6, 10, 12, 15, 18, 20, 24)  # times 10 Hz


@micropython.viper
def _norm(x: int, y: int) -> int:
    """The length of (x, y) within 4 %, and never 0."""
    if x < 0:
        x = 0 - x
    if y < 0:
        y = 0 - y
    return (25 * (x + y) + 36 * (x if x > y else y) >> 6) + 1


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        self.chain = chain
        self.kernel = chain.kernels.cancel_tone
        self.circle = circle(256, 256)
        self.segment = spec["segment"]
        self.hertz = spec["hertz"]  # phase step of 1 Hz
        self.highest = spec["highest"]  # step of the highest tone below Nyquist
        self.pool = [[words(_WORDS) for _ in _SEARCH] for _ in chain.raw]
        self.left = self.segment
        self.relisten = self.listen  # binding a method allocates
        self.listen(0, 10 * self.hertz)

    def listen(self, nominal: int, step: int) -> None:
        """Start afresh: searching if `nominal` is 0, or else locked near that step."""
        self.nominal = nominal
        self.step = step
        self.idle = self.updates = self.chain.mains = 0
        self.lanes = []
        for lane, pool in zip(self.chain.lanes("filtered"), self.pool):
            tones = []
            for multiple, tone in zip(range(1, 9) if nominal else _SEARCH, pool):
                if multiple * step < self.highest:
                    for at in range(_WORDS):
                        tone[at] = 0
                    tone[_MULTIPLE] = multiple
                    tone[_STEP] = multiple * step
                    tones.append(tone)
            self.lanes.append((lane, tones))

    def restart(self, lost: int) -> None:
        for _, tones in self.lanes:
            for tone in tones:
                tone[_PHASE] = tone[_PHASE] + lost * tone[_STEP] & 0x3FFFFFFF

    def process(self, count: int) -> int:
        kernel = self.kernel
        table = self.circle
        done = 0
        while done < count:
            piece = min(count - done, self.left)
            for lane, tones in self.lanes:
                lane += 2 * done
                for tone in tones:
                    kernel(tone, table, lane, piece)
            done += piece
            self.left -= piece
            if not self.left:
                self.left = self.segment
                if self.nominal:
                    self.follow()
                else:
                    self.search()
        return count

    def measure(self, tones: list) -> int:
        """Turn the segment's sums into phasors. Returns the noise: how far they moved, on average."""
        noise = 0
        scale = 2 * self.segment
        for tone in tones:
            x = tone[_SUMS] = tone[_COSINE] + tone[_SUMS] // scale
            y = tone[_SUMS + 1] = tone[_SINE] + tone[_SUMS + 1] // scale
            noise += _norm(x - tone[_LAST], y - tone[_LAST + 1])
        noise //= len(tones)
        quiet = tones[0][_QUIET] or noise
        quiet = tones[0][_QUIET] = quiet + (noise - quiet >> 1 if noise < quiet else (quiet >> 5) + 1)
        for tone in tones:
            x = tone[_SUMS]
            y = tone[_SUMS + 1]
            last_x = tone[_LAST]
            last_y = tone[_LAST + 1]
            tone[_SUMS] = tone[_SUMS + 1] = 0
            tone[_LAST] = x
            tone[_LAST + 1] = y
            size = _norm(x, y) + 8  # what is below the rounding of the samples has no direction
            last = _norm(last_x, last_y) + 8
            x = (x << 8) // size
            y = (y << 8) // size
            last_x = (last_x << 8) // last
            last_y = (last_y << 8) // last
            slip = tone[_SLIP] = x * last_y - y * last_x >> 4
            # A contraction that drowns a tone says little about it.
            pace = 4 if noise < 4 * quiet or size > 4 * noise else 6
            tone[_TURN] += (x * last_x + y * last_y >> 4) - tone[_TURN] >> pace
            tone[_TURN + 1] += slip - tone[_TURN + 1] >> pace
            tone[_SIZE] += size - tone[_SIZE] >> pace
        return noise

    def search(self) -> None:
        best = None
        for _, tones in self.lanes:
            self.measure(tones)
            for tone in tones:
                steady = _norm(tone[_TURN], tone[_TURN + 1]) > _STEADY
                # Hum leaks steadily into the other tones too; the strongest is the source.
                if steady and (best is None or tone[_SIZE] > best[_SIZE]):
                    best = tone
        if best is not None:
            self.chain.allocating(Stage.lock, self, best)

    def lock(self, best: "array") -> None:
        base = 5 if best[_MULTIPLE] % 5 == 0 else 6
        turns = atan2(best[_TURN + 1], best[_TURN]) / (2 * pi)
        nominal = 10 * base * self.hertz
        step = nominal + int(turns * (1 << 30) / self.segment * base / best[_MULTIPLE])
        if abs(step - nominal) > nominal // 50:
            self.listen(0, self.step)
            return
        harmonic = best[_MULTIPLE] // base
        pool = [pool for pool in self.pool if any(tone is best for tone in pool)][0]  # noqa: RUF015
        self.listen(nominal, step)
        pool[harmonic - 1][_LEASE] = _LEASE_SEGMENTS

    def follow(self) -> None:
        weights = slips = 0
        for _, tones in self.lanes:
            noise = self.measure(tones)
            for tone in tones:
                weight = self.adapt(tone, noise)
                weights += weight
                slips += weight * tone[_SLIP] // tone[_MULTIPLE]
        if not weights:
            self.idle += 1
            if self.idle == _LEASE_SEGMENTS // 3:
                self.chain.allocating(self.relisten, 0, 10 * self.hertz)
            return
        self.idle = 0
        self.updates = min(self.updates + 1, 1000)
        gain = max(min(weights >> 4, 96), 256 // (self.updates + 1))
        # 41722 is 2^30 / (2 pi 4096): from a slip in Q12 radians to a phase.
        step = self.step + (slips // weights * (41722 * gain >> 8)) // self.segment
        reach = self.nominal // 50
        step = self.step = min(max(step, self.nominal - reach), self.nominal + reach)
        self.chain.mains = step // (self.hertz // 100) * 10
        for _, tones in self.lanes:
            for tone in tones:
                tone[_STEP] = tone[_MULTIPLE] * step

    def adapt(self, tone: "array", noise: int) -> int:
        """Move a tone's amplitude towards its phasor. Returns its weight for the frequency."""
        if _norm(tone[_TURN], tone[_TURN + 1]) > (_STILL_STEADY if tone[_LEASE] else _STEADY):
            tone[_LEASE] = _LEASE_SEGMENTS
        if tone[_LEASE] <= 1:
            tone[_LEASE] = tone[_AGE] = tone[_COSINE] = tone[_SINE] = 0
            return 0
        tone[_LEASE] -= 1
        tone[_AGE] = min(tone[_AGE] + 1, 1000)
        # The clearer the hum, the faster it is followed; under a contraction the tone coasts.
        weight = min(16 * _norm(tone[_COSINE], tone[_SINE]) // noise * tone[_MULTIPLE], 1024)
        weight = weight * weight >> 9
        gain = max(min(weight, 160), 256 // tone[_AGE], 1)
        for at in (_COSINE, _SINE):
            amplitude = tone[at] + ((tone[at + _LAST - _COSINE] - tone[at]) * gain >> 8)
            tone[at] = min(max(amplitude, -_LIMIT), _LIMIT)
        return weight + 1
