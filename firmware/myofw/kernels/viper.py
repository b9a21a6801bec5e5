"""The portable kernels, and the contract that their twins in thumb.py and on_ulab.py keep.

Every viper value stays inside 32 bits, so the board and the PC compute the same numbers.
Pointers do not sign-extend on the PC, hence `(x ^ 0x8000) - 0x8000` and biased words.
"""

from array import array
from binascii import crc32

from uctypes import bytearray_at

if False:
    import micropython
    from micropython import const, ptr16, ptr32, uint

NAME = "native"
FRUGAL = False  # whether no kernel allocates; the few here that are not viper do

_BIAS = const(1 << 29)
_SECTION_WORDS = const(15)  # five coefficients in two halves, then x0 x1 x2 y1 y2


@micropython.viper
def copy(source: ptr16, destination: ptr16, count: int) -> object:
    """Copy halfwords upwards, so the destination may overlap the source from below."""
    for i in range(count):
        destination[i] = source[i]


def append_crc(frame: int, length: int) -> None:
    """Write the CRC-32 of `length` bytes right after them."""
    check = crc32(bytearray_at(frame, length))
    bytearray_at(frame + length, 4)[:] = check.to_bytes(4, "little")


def cascade(design: dict) -> array:
    """State for `biquads`. A section is gain, b1/b0, b2/b0, a1, a2 in Q28."""
    state = array("i", (len(design["sections"]), design["lift"], design["drop"]))
    for gain, b1, b2, a1, a2 in design["sections"]:
        for tap in (gain, gain * b1 + (1 << 27) >> 28, gain * b2 + (1 << 27) >> 28, -a1, -a2):
            state.append((tap >> 14) + 0x10000)
            state.append(tap & 0x3FFF)
        state.extend(array("i", [_BIAS] * 5))
    return state


def prime(state: array, level: int) -> None:
    """Put the cascade where a constant input of `level` would have left it."""
    level <<= state[1]
    for at in range(3, len(state), _SECTION_WORDS):
        taps = [(state[i] - 0x10000 << 14) + state[i + 1] for i in range(at, at + 10, 2)]
        state[at + 11] = state[at + 12] = level + _BIAS
        level = level * sum(taps[:3]) // ((1 << 28) - taps[3] - taps[4])
        state[at + 13] = state[at + 14] = level + _BIAS


@micropython.viper
def biquads(state: ptr32, source: ptr16, destination: ptr16, count: int) -> object:
    """Direct form I on 28-bit values; the plan scales the sections to fit. Rounds and saturates."""
    end = 3 + state[0] * _SECTION_WORDS
    lift = state[1]
    drop = state[2]
    for i in range(count):
        value = (source[i] ^ 0x8000) - 0x8000 << lift
        at = 3
        while at < end:
            state[at + 10] = value + _BIAS
            value = 0
            fraction = 512
            for tap in range(5):
                high = state[at + tap + tap] - 0x10000
                low = state[at + tap + tap + 1]
                past = state[at + 10 + tap] - _BIAS
                upper = past >> 14
                past &= 0x3FFF
                value += high * upper
                fraction += high * past + low * upper + (low * past >> 14) + 8 >> 4
            value += fraction >> 10
            state[at + 12] = state[at + 11]
            state[at + 11] = state[at + 10]
            state[at + 14] = state[at + 13]
            state[at + 13] = value + _BIAS
            at += _SECTION_WORDS
        value = (value >> drop - 1) + 1 >> 1
        if value > 32767:
            value = 32767
        elif value < -32768:
            value = -32768
        destination[i] = value


@micropython.viper
def moving_average(state: ptr32, source: ptr16, destination: ptr16, count: int) -> object:
    """The rounded mean of up to 20,000 samples or their magnitudes, times a gain below 2.

    Words: size, position, biased sum, gain in Q14, -1 to rectify; then the window as int16.
    """
    ring = ptr16(uint(state) + 20)
    size = state[0]
    at = state[1]
    total = state[2]
    gain = state[3]
    rectify = state[4]
    for i in range(count):
        value = (source[i] ^ 0x8000) - 0x8000
        if rectify and value < 0:
            value = 0 - value
            value -= value >> 15
        total += value - (ring[at] ^ 0x8000) + 0x8000
        ring[at] = value
        at += 1
        if at == size:
            at = 0
        value = (total // size - 32768) * gain + 8192 >> 14
        if value > 32767:
            value = 32767
        destination[i] = value
    state[1] = at
    state[2] = total


@micropython.viper
def moving_rms(state: ptr32, source: ptr16, destination: ptr16, count: int) -> object:
    """Rounded RMS of up to 20,000 samples. Words: size, position, three zeros; then the window."""
    ring = ptr16(uint(state) + 20)
    size = state[0]
    at = state[1]
    low = state[2]
    high = state[3]
    root = state[4]
    for i in range(count):
        new = (source[i] ^ 0x8000) - 0x8000
        old = (ring[at] ^ 0x8000) - 0x8000
        ring[at] = new
        at += 1
        if at == size:
            at = 0
        new *= new
        old *= old
        high += (new >> 15) - (old >> 15)
        low += (new & 0x7FFF) - (old & 0x7FFF)
        mean = high // size
        # Adding 3/4 makes "root * (root - 1) < mean" the test for rounding to nearest.
        mean = (mean << 15) + ((high - mean * size << 15) + low + (3 * size >> 2)) // size
        if root * (root + 1) < mean:  # Newton's method, from above the previous root
            root = (root + 2 + mean // (root + 1) >> 1) + 1
            if root > 32768:
                root = 32768
        while root and root * (root - 1) >= mean:
            root = root + mean // root >> 1
        if root * (root + 1) < mean:
            root += 1
        destination[i] = root - (root >> 15)
    state[1] = at
    state[2] = low
    state[3] = high
    state[4] = root


@micropython.viper
def window_sums(threshold: int, window: ptr16, sums: ptr32, count: int) -> object:
    """Six words for 3 to 1,024 samples: |x|, x^2 (two words), |dx|, |ddx|, and ZC with SSC above it.

    Slopes are clamped to int16 for SSC, which is exact while `threshold` is below 32,767.
    """
    magnitude = low = high = length = bend = counts = slope = 0
    previous = (window[0] ^ 0x8000) - 0x8000
    for i in range(count):
        value = (window[i] ^ 0x8000) - 0x8000
        magnitude += value if value > 0 else 0 - value
        square = value * value
        high += square >> 16
        low += square & 0xFFFF
        if value * previous < 0:
            counts += 1
        before = slope
        slope = value - previous
        previous = value
        length += slope if slope > 0 else 0 - slope
        if i > 1:
            bend += slope - before if slope > before else before - slope
            after = slope
            if after > 32767 or after < -32767:
                after = 32767 if after > 0 else -32767
            if before > 32767 or before < -32767:
                before = 32767 if before > 0 else -32767
            if before * after + threshold <= 0:
                counts += 0x10000
    high += low >> 16
    sums[0] = magnitude
    sums[1] = (high & 0xFFFF) << 16 | low & 0xFFFF
    sums[2] = high >> 16
    sums[3] = length
    sums[4] = bend
    sums[5] = counts


@micropython.viper
def autocorrelate(order: int, window: ptr16, lags: ptr32, count: int) -> object:
    """Exact int64 sums of products for lags 0 to `order`. `order` + 4 zeros follow the window."""
    for lag in range(order + 1):
        low = high = 0
        for i in range(count - lag):
            product = ((window[i] ^ 0x8000) - 0x8000) * ((window[i + lag] ^ 0x8000) - 0x8000)
            high += product >> 16
            low += product & 0xFFFF
        high += low >> 16
        lags[lag + lag] = (high & 0xFFFF) << 16 | low & 0xFFFF
        lags[lag + lag + 1] = high >> 16


def yule_walker(order: int, lags: array, model: array) -> int:
    """Levinson-Durbin, from int64 lags to float32 coefficients. Returns 0 if no stable model exists."""
    error = float(lags[0])
    phi: list[float] = []
    for m in range(order):
        residue = float(lags[m + 1])
        for j in range(m):
            residue -= phi[j] * lags[m - j]
        if abs(residue) >= error:
            return 0
        reflection = residue / error
        phi = [phi[j] - reflection * phi[m - 1 - j] for j in range(m)]
        phi.append(reflection)
        error -= reflection * residue
    for m in range(order):
        model[m] = phi[m]
    return 1


@micropython.viper
def cumulative_power(circle: ptr16, window: ptr16, work: ptr16, size: int) -> object:
    """Leave the running sum of the first size / 2 FFT bins' power in `work`, one word each.

    The window is scaled to 14 bits and each pass halves it, so the total is at most 2^28.
    `circle` holds size / 2 pairs of cosine and sine in Q15; `work` has room for `size` pairs.
    """
    bits = 1
    for i in range(size):
        value = (window[i] ^ 0x8000) - 0x8000
        bits |= value ^ value >> 16
    shift = 0
    while bits << shift < 0x4000:
        shift += 1
    at = 0
    for i in range(size):
        work[at + at] = (window[i] ^ 0x8000) - 0x8000 << shift >> 1
        work[at + at + 1] = 0
        bit = size >> 1  # count with the bits reversed
        while at & bit:
            at ^= bit
            bit >>= 1
        at |= bit
    span = 2
    stride = size
    while span <= size:
        turn = first = 0
        while first < span:
            cosine = (circle[turn] ^ 0x8000) - 0x8000
            sine = (circle[turn + 1] ^ 0x8000) - 0x8000
            at = first
            while at < size + size:
                real = (work[at + span] ^ 0x8000) - 0x8000
                imag = (work[at + span + 1] ^ 0x8000) - 0x8000
                turned = real * cosine - imag * sine >> 16
                value = (work[at] ^ 0x8000) - 0x8000 >> 1
                work[at] = value + turned
                work[at + span] = value - turned
                turned = real * sine + imag * cosine >> 16
                value = (work[at + 1] ^ 0x8000) - 0x8000 >> 1
                work[at + 1] = value + turned
                work[at + span + 1] = value - turned
                at += span + span
            turn += stride
            first += 2
        span += span
        stride >>= 1
    sums = ptr32(work)
    value = 0
    for i in range(size >> 1):
        real = (work[i + i] ^ 0x8000) - 0x8000
        imag = (work[i + i + 1] ^ 0x8000) - 0x8000
        value += real * real + imag * imag
        sums[i] = value


@micropython.viper
def cancel_tone(tone: ptr32, circle: ptr16, samples: ptr16, count: int) -> object:
    """Subtract a sinusoid in place, and correlate what is left with it.

    Words: phase and step in 2^-30 turns, cosine and sine amplitude in Q4, and the two sums,
    which hold 400 samples. `circle` has 256 pairs in Q15.
    """
    phase = tone[0]
    step = tone[1]
    of_cosine = ((tone[2] >> 4) + 0x8000 & 0xFFFF) - 0x8000
    of_sine = ((tone[3] >> 4) + 0x8000 & 0xFFFF) - 0x8000
    with_cosine = with_sine = 0
    for i in range(count):
        at = phase >> 21 & 0x1FE
        phase = phase + step & 0x3FFFFFFF
        cosine = (circle[at] ^ 0x8000) - 0x8000
        sine = (circle[at + 1] ^ 0x8000) - 0x8000
        value = (samples[i] ^ 0x8000) - 0x8000 - (of_cosine * cosine + of_sine * sine + 0x4000 >> 15)
        if value > 32767:
            value = 32767
        elif value < -32768:
            value = -32768
        samples[i] = value
        with_cosine += value * cosine >> 9
        with_sine += value * sine >> 9
    tone[0] = phase
    tone[4] += with_cosine
    tone[5] += with_sine
