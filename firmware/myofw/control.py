"""Starts and stops the stream, for the PC's commands or the saved settings."""

import gc
import json
import sys

from myofw import kernels, wire
from myofw.chain import Chain
from myofw.store import load_saved
from myofw.stream import Stream

if False:
    from myofw.server import Server


def handle(server: "Server", cause: "bytes | Exception | None") -> None:
    """`cause` is a command, an error that ended the stream, or None when no PC is there."""
    sender = server.sender
    if cause is None:
        _stand_alone(server)
    elif isinstance(cause, Exception):
        sender.cut(sender.start)  # a frame may be half written
        sender.send_now(wire.ERROR, _explain(cause).encode())
        _release(server)
    else:
        reply = {"tag": cause[1]}
        if cause != server.command:  # the PC repeats a command whose reply was lost
            server.command = cause
            try:
                _answer(server, cause[0], cause[2:], reply)
            except Exception as error:
                if cause[0] in (wire.START, wire.TRIAL):
                    _release(server)
                reply["error"] = _explain(error)  # type: ignore[assignment]
            server.reply = json.dumps(reply).encode()
        sender.send_now(wire.REPLY, server.reply)
        if "baud" in reply:  # the reply itself still went out at the old speed
            server.port.set_baud(reply["baud"])


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    return str(error) if isinstance(error, ValueError) else repr(error)


def _stand_alone(server: "Server") -> None:
    _stop(server)
    server.port.set_baud(wire.REPL_BAUD)
    server.in_charge = False
    server.plan = server.upload = bytearray()
    summary, notice = load_saved(server.board.ROOT, False)
    if notice:
        print("myostream:", notice)
    summary = json.loads(summary)
    hooked = server.on_block or server.on_event
    if summary["autostart"] != "off" or hooked:
        try:
            _start(server, 0, summary["autostart"] == "off")
        except Exception as error:
            if hooked:
                raise
            _release(server)  # stay reachable, so that other settings can be saved
            print("myostream: cannot start:", _explain(error))
            return
        if summary["watchdog"] and not server.watchdog:
            from myofw.watchdog import Watchdog

            server.watchdog = Watchdog(server.board)


def _build(server: "Server", run: int) -> None:
    _stop(server)
    plan = json.loads(server.plan or load_saved(server.board.ROOT, True)[0])
    server.plan = bytearray()
    gc.threshold(1024)  # type: ignore[attr-defined]  # or what stays would lie scattered over the whole heap
    try:
        server.sender.reset(plan["buffer"])
        sampler = server.board.Sampler(plan)
        server.stream = Stream(Chain(plan, server.sender, run), sampler, server.board.led, round(plan["rate"]))
    finally:
        gc.threshold(-1)  # type: ignore[attr-defined]


def _start(server: "Server", run: int, muted: bool) -> None:
    _build(server, run)
    stream = server.stream
    stream.chain.on_event = server.on_event
    if server.on_block or server.on_event:
        stream.chain.frugal = False  # a user's callbacks, those of timers and pins too, may allocate
    if muted:
        server.sender.mute()
    if not server.sender.muted:
        stream.chain.describe()
    if run:
        stream.chain.description = b""  # only repeated without a PC
    stream.start()


def _stop(server: "Server") -> None:
    if server.stream:
        server.stream.sampler.stop()
        server.stream.chain.finish()
    _release(server)


def _release(server: "Server") -> None:
    stream = server.stream
    if stream:  # a stale pointer on the stack may keep these alive, so empty them
        chain = stream.chain
        chain.signals = chain.stages = chain.steps = chain.pad = chain.whole_circle = chain.on_window = (
            stream.sampler.ring
        ) = None
    server.stream = None
    server.board.led(0)
    server.sender.drain()
    server.sender.reset(0)
    gc.collect()


def _answer(server: "Server", letter: int, payload: bytes, reply: dict) -> None:
    number = int.from_bytes(payload[:3], "little")
    stream = server.stream
    if letter == wire.IDENTIFY:
        _identify(server, reply)
        return
    if letter == wire.MARK:
        if not stream:
            raise ValueError("not streaming")
        server.sender.send_now(wire.MARKER, payload, stream.chain.held + stream.sampler.backlog())
        return
    server.in_charge = True
    if letter == wire.UPLOAD:
        if number > len(server.upload):
            raise ValueError("a piece of the plan is missing")
        if not number:
            server.upload = bytearray()  # a new one: the plan may be the same object
        server.upload[number:] = payload[3:]
    elif letter == wire.CONFIGURE:
        server.plan = server.upload
        server.upload = bytearray()
        if stream:  # takes the plan at once
            plan = json.loads(server.plan)
            server.plan = bytearray()
            if plan["layout"] != stream.chain.layout:
                raise ValueError("stop the stream to change these settings")
            stream.chain.configure(plan)
            stream.chain.describe()
    elif letter == wire.TRIAL:
        from myofw.trial import trial

        _build(server, 0)
        trial(server.stream, number, reply)
        _release(server)
    elif letter == wire.BAUD:
        if number not in (115200, 230400, 460800, 921600):
            raise ValueError("unsupported baud rate")
        reply["baud"] = number
    elif letter == wire.START:
        server.run = number
        _start(server, number, False)
    elif letter == wire.STOP:
        if stream:
            stream.report(False)
        _stop(server)
    else:
        raise ValueError("unknown command")


def _identify(server: "Server", reply: dict) -> None:
    saved, reply["notice"] = load_saved(server.board.ROOT, False)
    reply["saved"] = json.loads(saved)
    reply["release"] = wire.RELEASE
    reply["plan_format"] = wire.PLAN_FORMAT
    reply["board"] = sys.implementation._machine
    reply["micropython"] = sys.implementation.version[:3]
    reply["run"] = server.run
    reply["engine"] = (server.stream.chain.kernels if server.stream else kernels.native).NAME
    reply["streaming"] = bool(server.stream)
    try:
        reply["ulab"] = getattr(__import__("ulab"), "__version__", "present")
    except ImportError:
        reply["ulab"] = None
