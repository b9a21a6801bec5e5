"""Show a board's versions, engine and saved settings."""

import json
from argparse import ArgumentParser, Namespace

from myostream.commands import options


def add_arguments(parser: ArgumentParser) -> None:
    options.add_port(parser)


def run(arguments: Namespace) -> None:
    from myostream.board.connection import Connection
    from myostream.settings import make_settings

    with Connection(arguments.port) as connection:
        identity = connection.identity
    saved = identity["saved"]
    settings = make_settings(**saved["settings"])
    shown = ("format", "preset", "pins", "rate_hz", "streams")
    facts = {
        "port": connection.port,
        "board": identity["board"],
        "MicroPython": ".".join(map(str, identity["micropython"])),
        "firmware": f"myostream {identity['release']}",
        "engine": identity["engine"],
        "ulab": identity["ulab"] or "not in this MicroPython",
        "state": "streaming" if identity["streaming"] else "idle",
        "preset": settings.preset,
        "pins": ",".join(settings.pins),
        "rate": f"{settings.rate_hz:g} Hz",
        "streams": ",".join(settings.streams),
        "mains": settings.mains,
        **{name: json.dumps(value) for name, value in saved["settings"].items() if name not in (*shown, "engine")},
        "saved engine": settings.engine,
        "gestures": ", ".join(saved["gestures"] or ["no model"]),
        "autostart": saved["autostart"],
        "watchdog": "on" if saved["watchdog"] else "off",
        "warning": identity["notice"],
    }
    print(*(f"{name + ':':14}{value}" for name, value in facts.items() if value), sep="\n")
