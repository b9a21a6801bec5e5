"""What deploy runs on the board, at the raw REPL. This is MicroPython; the PC only sends its text."""

import os
import sys


def facts() -> dict:
    about = sys.implementation
    try:
        ulab = bool(__import__("ulab"))
    except ImportError:
        ulab = False
    board = sys.platform == "pyboard"
    if board:
        os.chdir("/flash")
    volume = os.statvfs(".")
    return {
        "platform": sys.platform,
        "version": about.version[:3],
        "machine": getattr(about, "_machine", ""),
        "mpy": getattr(about, "_mpy", 0),
        "ulab": ulab,
        "sector": volume[0],
        "free": volume[0] * volume[3],
        "top": os.listdir(),
    }


def size(path: str) -> int:
    return os.stat(path)[6]


def sizes(folder: str) -> dict:
    found: dict = {}
    for name in os.listdir(folder):
        path = folder + "/" + name
        status = os.stat(path)
        found.update(sizes(path) if status[0] & 0x4000 else {path: status[6]})
    return found


def checksum(path: str) -> "int | None":
    from binascii import crc32

    try:
        with open(path, "rb") as file:
            value = 0
            while piece := file.read(512):
                value = crc32(piece, value)
            return value
    except OSError:
        return None
