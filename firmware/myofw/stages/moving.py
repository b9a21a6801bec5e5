"""A moving average, rectified average or RMS. The window starts as zeros."""

from myofw.chain import words

if False:
    from myofw.chain import Chain


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        size = spec["size"]
        rms = spec["method"] == "rms"
        self.kernel = chain.kernels.moving_rms if rms else chain.kernels.moving_average
        self.lanes = []
        for source, destination in zip(chain.lanes(spec["source"]), chain.lanes(spec["name"])):
            state = words(5 + (size + 1) // 2)
            state[0] = size
            if not rms:
                state[2] = (size << 15) + size // 2  # keeps the sum positive, and rounds its quotient
                state[3] = spec["gain"]
                state[4] = -(spec["method"] == "rectified")
            self.lanes.append((state, source, destination))

    def process(self, count: int) -> int:
        kernel = self.kernel
        for state, source, destination in self.lanes:
            kernel(state, source, destination, count)
        return count
