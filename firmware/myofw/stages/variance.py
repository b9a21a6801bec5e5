"""The exact moving variance of up to 20,000 samples, at a cost that does not depend on their number."""

from myofw.chain import words

if False:
    import micropython
    from micropython import ptr16, ptr32, uint

    from myofw.chain import Chain


@micropython.viper
def moving_variance(state: ptr32, source: ptr16, destination: ptr32, count: int) -> object:
    """floor((n sum(x^2) - sum(x)^2) / n^2), with no value above 31 bits.

    Words: n, position, sum + 32768 n, and the sum of squares as two sums of 15-bit halves.
    """
    ring = ptr16(uint(state) + 20)
    size = state[0]
    at = state[1]
    total = state[2]
    low = state[3]
    high = state[4]
    for i in range(count):
        new = (source[i] ^ 0x8000) - 0x8000
        old = (ring[at] ^ 0x8000) - 0x8000
        ring[at] = new
        at += 1
        if at == size:
            at = 0
        total += new - old
        new *= new
        old *= old
        high += (new >> 15) - (old >> 15)
        low += (new & 0x7FFF) - (old & 0x7FFF)
        mean = total // size
        excess = total - mean * size
        mean -= 32768
        upper = high // size
        rest = (high - upper * size << 15) + low
        lower = rest // size
        rest -= lower * size + 2 * mean * excess
        whole = rest // size
        if (rest - whole * size) * size < excess * excess:
            whole -= 1
        destination[i] = (upper << 15) + lower - mean * mean + whole
    state[1] = at
    state[2] = total
    state[3] = low
    state[4] = high


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        size = spec["size"]
        self.lanes = []
        for source, destination in zip(chain.lanes(spec["source"]), chain.lanes("variance", "i")):
            state = words(5 + (size + 1) // 2)
            state[0] = size
            state[2] = size << 15
            self.lanes.append((state, source, destination))

    def process(self, count: int) -> int:
        for state, source, destination in self.lanes:
            moving_variance(state, source, destination, count)
        return count
