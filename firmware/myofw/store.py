"""The settings on the board's filesystem: a line with a checksum, a summary line and a plan line."""

from binascii import crc32

from myofw import wire

_DEFAULTS = "myofw/default.cfg"


def _read(path: str) -> tuple:
    with open(path, "rb") as file:
        head = file.readline()
        summary = file.readline()
        plan = file.read()
    if head != wire.SETTINGS_MAGIC + b" %08x\n" % crc32(plan, crc32(summary)):
        raise ValueError
    return summary, plan


def load(root: str) -> tuple:
    """The summary and plan as JSON, and a notice if the defaults had to stand in."""
    notice = None
    try:
        return _read(root + wire.SETTINGS_FILE) + (None,)  # noqa: RUF005
    except (OSError, ValueError, MemoryError) as error:
        if not (isinstance(error, OSError) and error.errno == 2):  # never saved
            notice = wire.SETTINGS_FILE + " is damaged or too new; using the defaults"
    return _read(root + _DEFAULTS) + (notice,)  # noqa: RUF005
