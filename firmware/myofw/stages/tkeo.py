"""The Teager-Kaiser energy of the sample before the newest, and the root of its magnitude."""

from array import array

if False:
    import micropython
    from micropython import ptr16, ptr32

    from myofw.chain import Chain


@micropython.viper
def tkeo(state: ptr16, source: ptr16, destination: ptr32, count: int) -> object:
    """x[i-1]^2 - x[i-2] x[i], which always fits int32."""
    older = (state[0] ^ 0x8000) - 0x8000
    middle = (state[1] ^ 0x8000) - 0x8000
    for i in range(count):
        newer = (source[i] ^ 0x8000) - 0x8000
        destination[i] = middle * middle - older * newer
        older = middle
        middle = newer
    state[0] = older
    state[1] = middle


@micropython.viper
def root_magnitude(source: ptr16, destination: ptr16, count: int) -> object:
    """Rounded sqrt(|int32|), saturated. Its moving RMS is the root of the smoothed energy."""
    for i in range(count):
        value = (source[i + i + 1] ^ 0x8000) - 0x8000 << 16 | source[i + i]
        if value < 0:
            value = 0 - value
        root = 0
        bit = 0x4000
        while bit:
            if (root + bit) * (root + bit - 1) < value:
                root += bit
            bit >>= 1
        destination[i] = root


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        self.kernel = getattr(chain.kernels, "tkeo", tkeo)
        states = [array("h", (0, 0)) for _ in chain.raw]
        signals = chain.lanes(spec["source"]), chain.lanes("tkeo", "i"), chain.lanes("tkeo_root")
        self.lanes = list(zip(states, *signals))

    def process(self, count: int) -> int:
        for state, source, energy, root in self.lanes:
            self.kernel(state, source, energy, count)
            root_magnitude(energy, root, count)
        return count
