"""A cascade of second-order sections, from `raw` to `filtered`."""

if False:
    from myofw.chain import Chain


class Stage:
    def __init__(self, chain: "Chain", spec: dict) -> None:
        self.chain = chain
        self.kernel = chain.kernels.biquads
        self.digest = None

    def tune(self, spec: dict) -> None:
        if spec["digest"] != self.digest:
            self.digest = spec["digest"]
            chain = self.chain
            states = [chain.kernels.cascade(spec) for _ in chain.raw]
            self.lanes = list(zip(states, chain.raw, chain.lanes("filtered")))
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
