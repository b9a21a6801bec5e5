"""The half of the board benchmark that runs under MicroPython. Each function returns DWT cycles."""

import gc
import json
from array import array

import machine
from uctypes import addressof

from myofw.chain import Chain
from myofw.sender import Sender, copy

if False:
    from typing import Any

_DEMCR = 0xE000EDFC
_DWT_CTRL = 0xE0001000
_DWT_CYCCNT = 0xE0001004

machine.mem32[_DEMCR] |= 1 << 24
machine.mem32[_DWT_CTRL] |= 1


def _timed(function: "Any", argument: "Any") -> int:
    memory = machine.mem32
    counter = _DWT_CYCCNT
    memory[counter] = 0
    function(argument)
    return memory[counter]


def _cycles(chain: Chain, function: "Any", argument: "Any") -> int:
    """Less the timing's own cost, with a locked heap where the firmware would lock it."""
    gc.collect()
    interrupts = machine.disable_irq()
    cycles = chain.frugally(_timed, function, argument) - chain.frugally(_timed, id, 0)
    machine.enable_irq(interrupts)
    return cycles


def _warm_chain(engine: str, plan: str) -> Chain:
    gc.collect()
    gc.threshold(1024)  # type: ignore[attr-defined]  # as the firmware does while it builds
    kernels = __import__("myofw.kernels." + engine, None, None, ("NAME",))
    chain = Chain(json.loads(plan), Sender(None, 1536), 0, kernels)
    gc.threshold(-1)  # type: ignore[attr-defined]
    chain.worst_case = True
    with open("signal", "rb") as file:
        signal = array("H", file.read(2 * chain.block))
    for lane in chain.raw:
        copy(signal, lane, chain.block)
    for _ in range(4):
        chain.process(chain.block)
        chain.sender.cut(chain.sender.start)
    return chain


def stages(engine: str, plan: str, rounds: int) -> dict:
    """Each stage's cycles over `rounds` blocks."""
    chain = _warm_chain(engine, plan)
    names = [spec["name"] for spec in json.loads(plan)["stages"]]
    totals = dict.fromkeys(names, 0)
    for _ in range(rounds):
        for name in names:
            totals[name] += _cycles(chain, chain.stages[name].process, chain.block)
        chain.sender.cut(chain.sender.start)
    return totals


def whole(engine: str, plan: str, rounds: int) -> int:
    chain = _warm_chain(engine, plan)
    total = 0
    for _ in range(rounds):
        total += _cycles(chain, chain.process, chain.block)
        chain.sender.cut(chain.sender.start)
    return total


def autoregression(engine: str, plan: str) -> int:
    chain = _warm_chain(engine, plan)
    stage = chain.stages["features"]
    autocorrelate, yule_walker = chain.kernels.autocorrelate, chain.kernels.yule_walker
    lags, model = stage.lags, stage.model

    def fit(window: int) -> None:
        autocorrelate(10, window, lags, 256)
        if not yule_walker(10, lags, model):
            raise ValueError("no model")

    return _cycles(chain, fit, addressof(stage.memory[0]))


class _Wire:
    """Stands in for the UART, which mpremote is using: notes when each transfer would have ended."""

    def __init__(self, sampler: "Any", baud: int) -> None:
        self.sampler = sampler
        self.baud = baud
        self.worst = 0

    def any(self) -> int:
        return 0

    def transmit(self, address: int, length: int) -> bool:
        sampler = self.sampler
        waited = (sampler.backlog() + sampler.block) * 1000_000 // int(sampler.rate)  # rounded up to a scan
        self.worst = max(self.worst, waited + length * 10_000 // (self.baud // 1000))
        return True


def latency(plan: str, baud: int) -> int:
    """Microseconds, at worst, from a block's first conversion to the last byte of its frames."""
    import myoboards
    from myofw.stream import Stream

    gc.threshold(1024)  # type: ignore[attr-defined]
    board = myoboards.load()
    parsed = json.loads(plan)
    sampler = board.Sampler(parsed)
    wire = _Wire(sampler, baud)
    chain = Chain(parsed, Sender(wire, parsed["buffer"]), 1)
    stream = Stream(chain, sampler, board.led, parsed["rate"])
    chain.worst_case = True
    gc.collect()
    gc.threshold(-1)  # type: ignore[attr-defined]
    try:
        stream.start()
        for _ in range(20):
            stream.step(None)
    finally:
        sampler.stop()
    return wire.worst
