"""The hardware watchdog, and the way back to the REPL from under it.

Nothing but a reset stops the watchdog, and it would fire in the middle of a session at the REPL.
So Ctrl-C leaves a note and resets; the next boot finds the note and goes to the REPL.
"""

import io
import os

if False:
    from typing import Any

NOTE = "myostream.repl"
_TIMEOUT_MS = 4000


class Watchdog:
    def __init__(self, board: "Any") -> None:
        self.board = board
        self.feed = board.watchdog(_TIMEOUT_MS)

    def hand_over(self, port: "Any") -> None:
        self.feed()
        keys = b""  # a Ctrl-A has to survive the reset
        while port.any():
            if port.readchar() == 1:
                keys = b"\x01"
        with open(self.board.ROOT + NOTE, "wb") as note:
            note.write(keys)
        self.board.reset()


class _Keys(io.IOBase):
    def __init__(self, keys: bytes) -> None:
        self.keys = keys

    def readinto(self, buffer: bytearray) -> "int | None":
        if not self.keys:
            return None
        buffer[0] = self.keys[0]
        self.keys = b""
        return 1

    def write(self, data: bytes) -> int:
        return len(data)


def resume(path: str) -> None:
    with open(path, "rb") as note:
        keys = note.read()
    os.remove(path)
    os.sync()
    if keys:
        os.dupterm(_Keys(keys))  # type: ignore[attr-defined]
