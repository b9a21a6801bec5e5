"""The signal chain: named signals, and the stages of a plan that run over them block by block."""

import json
from array import array

from micropython import heap_lock, heap_unlock
from uctypes import addressof

from myofw import kernels, wire
from myofw.sender import Sender, advance

if False:
    from collections.abc import Callable
    from typing import Any


def words(count: int) -> array:
    return array("i", bytearray(4 * count))


class Chain:
    def __init__(self, plan: dict, sender: Sender, run: int = 0, engine: "Any" = None) -> None:
        if plan["format"] != wire.PLAN_FORMAT:
            raise ValueError("these settings are for another firmware; run myostream deploy")
        self.kernels = engine or kernels.load(plan["engine"])
        self.sender = sender
        self.clock = sender.state
        self.run = run  # tells one start from another
        self.channels = plan["channels"]
        self.block = plan["block"]
        self.layout = plan.get("layout")  # plans that share it can follow each other without a stop
        self.signals: dict[str, Any] = {}
        self.stages: dict[str, Any] = {}
        self.raw = self.lanes("raw")
        self.delay = 0  # samples by which the outputs trail the input
        self.held = 0  # input samples that have not come out yet
        self.count = self.clipped = self.overrun = self.mains = 0
        self.pad: Any = None
        self.whole_circle: Any = None  # of 256 steps, if a stage has made one
        self.on_event: Callable[[int, bool], None] | None = None
        self.on_window: Callable[[int], None] | None = None
        self.gesture: str | None = None
        self.gesture_number = self.confidence = 0
        self.frugal = self.kernels.FRUGAL  # blocks can run with the heap locked
        self.locked = False
        self.worst_case = False  # a trial does the work of active muscles
        self.configure(plan)

    def configure(self, plan: dict) -> None:
        """Stages that stay keep their state, so this can run between two blocks. A bare name changes nothing."""
        stages = {}
        steps = []
        while plan["stages"]:
            spec = plan["stages"].pop(0)  # frees each as it is used
            stage = self.stages.get(spec["name"])
            if stage is None:
                stage = __import__("myofw.stages." + spec["kind"], None, None, ("Stage",)).Stage(self, spec)
            if "kind" in spec and hasattr(stage, "tune"):
                stage.tune(spec)
            if hasattr(stage, "process"):
                steps.append(stage.process)
            stages[spec["name"]] = self.stages[spec["name"]] = stage
        self.stages = stages
        self.steps = steps
        self.mains = 0
        about = plan["about"]
        about["engine"] = self.kernels.NAME
        about["run"] = self.run
        self.description = json.dumps(about).encode()

    def frugally(self, function: "Any", first: "Any", second: "Any") -> "Any":
        """Call with the heap locked, if the stages allow it. Call frames then go on the stack: much quicker."""
        try:
            if self.frugal:
                self.locked = True
                heap_lock()
            return function(first, second)
        finally:
            if self.locked:
                self.locked = False
                heap_unlock()

    def allocating(self, function: "Callable[..., None]", first: "Any", second: "Any") -> None:
        """Call something that needs the heap, from inside a stage."""
        locked = self.locked
        if locked:
            heap_unlock()
            self.locked = False
        function(first, second)
        if locked:
            self.locked = True
            heap_lock()

    def lanes(self, name: str, typecode: str = "h") -> tuple:
        """Each channel's address in a signal, which is created on first use."""
        if name not in self.signals:
            stride = self.block * (2 if typecode == "h" else 4)
            values = array(typecode, bytearray(stride * self.channels))
            start = addressof(values)
            self.signals[name] = values, tuple(range(start, start + stride * self.channels, stride))
        return self.signals[name][1]

    def latest(self, name: str, channel: int) -> int:
        """A stream's newest value in whole counts (squared, for energies). Channels count from 1."""
        values = self.signals[name][0]
        value = values[(channel - 1) * self.block + self.count - 1]
        if name == "raw" or name == "active":
            return value
        return value + 8 >> 4 if name in ("variance", "variance_threshold", "tkeo") else value + 2 >> 2

    def process(self, count: int) -> None:
        for step in self.steps:
            count = step(count)
            if not count:
                break
        self.count = count
        advance(self.clock, count)

    def skip(self, lost: int) -> None:
        """Push out what is held back, then go on `lost` samples later."""
        left = self.delay if self.held else 0
        while left:
            count = min(left, self.block)
            self.pad(count)
            self.process(count)
            left -= count
        for stage in self.stages.values():
            if hasattr(stage, "restart"):
                stage.restart(lost)
        advance(self.clock, lost)

    def describe(self) -> None:
        self.sender.send_now(wire.DESCRIPTION, self.description)

    def finish(self) -> None:
        self.sender.patient = True
        try:
            self.skip(0)
        except MemoryError:  # ulab, beside the command's own code: the stream ends that much earlier
            pass
        if not self.sender.muted:
            self.sender.send_now(wire.END, b"")
