"""A cascade of second-order sections, from `raw` to `filtered`."""

if False:
    from myofw.chain import Chain


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        self.chain = chain
        self.kernel = chain.kernels.biquads

    def tune(self, spec: dict) -> None:
        chain = self.chain
        state = chain.kernels.cascade(spec)
        self.lanes: list = []  # the old states make room for the new
        self.lanes = [(state[:], raw, filtered) for raw, filtered in zip(chain.raw, chain.lanes("filtered"))]
        self.primed = False

    def restart(self, lost: int) -> None:
        self.primed = False

    def process(self, count: int) -> int:
        if not self.primed:  # start from the first sample's steady state: no step from its offset
            self.primed = True
            chain = self.chain
            for channel in range(chain.channels):
                first = chain.signals["raw"][0][channel * chain.block]
                chain.allocating(chain.kernels.prime, self.lanes[channel][0], first)
        kernel = self.kernel
        for state, source, destination in self.lanes:
            kernel(state, source, destination, count)
        return count
