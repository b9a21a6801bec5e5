"""The main loop: runs the stream, and listens for the PC.

Starting, stopping and obeying are in control.py, which is loaded for each use and then dropped,
so that its code takes no heap while the board streams.
"""

import gc
import sys
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from myofw.commands import Commands
from myofw.sender import Sender

if False:
    from typing import Any

    from micropython import const

_PC_TIMEOUT_MS = const(2000)
_ON_DEMAND = ("myofw.control", "myofw.trial", "myofw.kernels.on_ulab")  # and the stages


class Server:
    def __init__(self, board: "Any", on_block: "Any", on_event: "Any") -> None:
        self.board = board
        self.on_block = on_block
        self.on_event = on_event
        self.port = board.Port()
        self.sender = Sender(self.port)
        self.commands = Commands(self.port)
        self.stream: Any = None
        self.watchdog: Any = None
        self.in_charge = False  # of the PC, which then has to keep talking
        self.plan = self.upload = bytearray()
        self.command = self.reply = b""
        self.run = 0

    def serve(self) -> None:
        self.control(None)
        commands = self.commands
        while True:
            try:
                if self.stream:
                    self.stream.step(self.on_block)
                else:
                    sleep_ms(5)
            except Exception as error:
                self.stream.sampler.stop()
                if not self.in_charge:
                    raise
                self.control(error)
            command = commands.read()
            if command:
                self.control(command)
            elif self.in_charge and ticks_diff(ticks_ms(), commands.heard_at) > _PC_TIMEOUT_MS:
                self.control(None)
            if self.watchdog:
                self.watchdog.feed()

    def control(self, cause: "bytes | Exception | None") -> None:
        from myofw.control import handle

        handle(self, cause)
        del handle
        self.commands.heard_at = ticks_ms()
        for name in list(sys.modules):
            if name.startswith("myofw.stages") or name in _ON_DEMAND:
                stage = getattr(sys.modules.pop(name), "Stage", None)
                if stage:  # one that runs keeps its module alive, but is done with its constructor
                    stage.__init__ = None
                package, _, module = name.rpartition(".")
                if package in sys.modules:
                    delattr(sys.modules[package], module)
        gc.collect()

    def close(self) -> None:
        if self.stream:
            self.stream.sampler.stop()
        self.board.led(0)
        self.port.close()
