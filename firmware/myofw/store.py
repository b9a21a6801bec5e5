"""The settings on the board's filesystem: a line with a checksum, a summary line and a plan line."""

from binascii import crc32

from myofw import wire


def _read(path: str, want_plan: bool) -> bytes:
    with open(path, "rb") as file:
        head = file.readline()
        summary = file.readline()
        check = crc32(summary)
        plan = b""
        while piece := file.read(-1 if want_plan else 256):
            plan = piece
            check = crc32(piece, check)
    if head != wire.SETTINGS_MAGIC + b" %08x\n" % check:
        raise ValueError
    return plan if want_plan else summary


def load_saved(root: str, want_plan: bool) -> tuple:
    """The plan's or the summary's JSON, and a notice if the defaults had to stand in."""
    notice = None
    try:
        return _read(root + wire.SETTINGS_FILE, want_plan), None
    except (OSError, ValueError, MemoryError) as error:
        if not (isinstance(error, OSError) and error.errno == 2):  # never saved
            notice = wire.SETTINGS_FILE + " is damaged or too new; using the defaults"
    return _read(root + "myofw/default.cfg", want_plan), notice
