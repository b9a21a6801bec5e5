"""The main loop: serves the PC's commands, and runs the stream that it or the saved settings ask for."""

import gc
import json
import sys
from time import sleep_ms, ticks_diff, ticks_ms

import myofw
from myofw import kernels, store, wire
from myofw.commands import Commands
from myofw.sender import Sender
from myofw.stream import Stream

if False:
    from typing import Any

    from micropython import const

_PC_TIMEOUT_MS = const(2000)


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    return str(error) if isinstance(error, ValueError) else repr(error)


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
        self.plan = self.upload = self.command = b""
        self.reply: dict[str, Any] = {}
        self.run = 0
        self.summary, _, self.notice = store.load(board.ROOT)

    def serve(self) -> None:
        if self.notice:
            print("myostream:", self.notice)
        self.stand_alone()
        while True:
            try:
                if not self.stream:
                    sleep_ms(2)
                elif self.stream.step() and self.on_block:
                    self.on_block(self.stream.chain)
            except Exception as error:
                self.stream.stop()
                self.sender.end = self.sender.start  # a frame may be half written
                if not self.in_charge:
                    raise
                self.sender.send_now(wire.ERROR, _explain(error).encode())
                self.release()
            if self.port.any():
                self.obey(self.commands.read())
            if self.watchdog:
                self.watchdog.feed()
            silent = self.in_charge and ticks_diff(ticks_ms(), self.commands.heard_at) > _PC_TIMEOUT_MS
            if silent and not self.port.any():
                self.stop()
                self.port.set_baud(wire.REPL_BAUD)
                self.stand_alone()

    def stand_alone(self) -> None:
        self.in_charge = False
        self.plan = self.upload = b""
        summary = json.loads(self.summary)
        if summary["autostart"] != "off" or self.on_block or self.on_event:
            self.start(0, summary["autostart"] == "off")
            if summary["watchdog"] and not self.watchdog:
                from myofw.watchdog import Watchdog

                self.watchdog = Watchdog(self.board)

    def build(self, run: int) -> None:
        self.stop()
        plan = json.loads(self.plan or store.load(self.board.ROOT)[1])
        self.stream = Stream(self.board, self.sender, plan, run)

    def start(self, run: int, muted: bool = False) -> None:
        self.build(run)
        self.stream.chain.on_event = self.on_event
        self.sender.muted |= muted
        self.stream.start()

    def stop(self) -> None:
        if self.stream:
            self.stream.stop()
            self.stream.chain.finish()
        self.release()

    def release(self) -> None:
        """Give back all the heap that a stream took, its stages' code included."""
        self.stream = None
        self.sender.drain()
        self.sender.reset(0)
        for name in list(sys.modules):
            if name.startswith("myofw.stages"):
                del sys.modules[name]
        myofw.stages = None  # type: ignore[attr-defined,assignment]
        gc.collect()

    def obey(self, command: "bytes | None") -> None:
        if not command:
            return
        reply = self.reply
        if command != self.command:  # the PC repeats a command whose reply was lost
            self.command = command
            reply = self.reply = {"tag": command[1]}
            try:
                self.answer(command[0], command[2:], reply)
            except Exception as error:
                if command[0] in (wire.START, wire.TRIAL):
                    self.release()
                reply["error"] = _explain(error)
        self.sender.send_now(wire.REPLY, json.dumps(reply).encode())
        if "baud" in reply:  # the reply itself still went out at the old speed
            self.port.set_baud(reply["baud"])
        self.commands.heard_at = ticks_ms()

    def answer(self, letter: int, payload: bytes, reply: dict) -> None:
        number = int.from_bytes(payload[:3], "little")
        if letter == wire.IDENTIFY:
            self.identify(reply)
            return
        if letter == wire.MARK:
            if not self.stream:
                raise ValueError("not streaming")
            offset = self.stream.chain.held + self.stream.sampler.backlog()
            self.sender.send_now(wire.MARKER, payload, offset)
            return
        self.in_charge = True
        if letter == wire.UPLOAD:
            if number > len(self.upload):
                raise ValueError("a piece of the plan is missing")
            self.upload = self.upload[:number] + payload[3:]
        elif letter == wire.CONFIGURE:
            self.configure()
        elif letter == wire.TRIAL:
            from myofw.trial import trial

            self.build(0)
            trial(self.stream, number, reply)
            self.release()
        elif letter == wire.BAUD:
            if number not in (115200, 230400, 460800, 921600):
                raise ValueError("unsupported baud rate")
            reply["baud"] = number
        elif letter == wire.START:
            self.run = number
            self.start(number)
        elif letter == wire.STOP:
            if self.stream:
                self.stream.report()
            self.stop()
        else:
            raise ValueError("unknown command")

    def configure(self) -> None:
        if self.stream:
            self.plan = b""
            plan = json.loads(self.upload)
            if plan["layout"] != self.stream.layout:
                raise ValueError("stop the stream to change these settings")
            self.stream.chain.configure(plan)
            self.stream.chain.describe()
        self.plan = self.upload

    def identify(self, reply: dict) -> None:
        reply["release"] = wire.RELEASE
        reply["plan_format"] = wire.PLAN_FORMAT
        reply["board"] = sys.implementation._machine
        reply["micropython"] = sys.implementation.version[:3]
        reply["run"] = self.run
        reply["engine"] = self.stream.chain.kernels.NAME if self.stream else kernels.native.NAME
        reply["streaming"] = bool(self.stream)
        reply["saved"] = json.loads(self.summary)
        reply["notice"] = self.notice
        try:
            reply["ulab"] = __import__("ulab").__version__
        except ImportError:
            reply["ulab"] = None

    def close(self) -> None:
        if self.stream:
            self.stream.stop()
        self.port.close()
