"""The firmware's entry point, for our main.py and for a user's own."""

import os
from time import sleep_ms  # type: ignore[attr-defined]

import micropython

import myoboards
from myofw.server import Server

if False:
    from collections.abc import Callable

    from myofw.chain import Chain


def run(
    on_block: "Callable[[Chain], None] | None" = None,
    on_event: "Callable[[int, bool], None] | None" = None,
) -> None:
    """Serve until Ctrl-C. With a callback, sampling starts at once, on the saved settings.

    `on_block(chain)` follows every block. `on_event(channel, onset)` reports each onset and offset.
    """
    board = myoboards.load()
    if "myostream.repl" in os.listdir(board.ROOT):
        from myofw import watchdog

        watchdog.resume(board.ROOT + watchdog.NOTE)
        return
    server = Server(board, on_block, on_event)
    try:
        server.serve()
    except KeyboardInterrupt:
        pass
    finally:
        micropython.kbd_intr(-1)  # a second Ctrl-C must not leave the DMA running
        server.close()
        micropython.kbd_intr(3)
    sleep_ms(100)  # mpremote follows its Ctrl-C with a Ctrl-A: let that arrive on a quiet line
    if server.watchdog:
        server.watchdog.hand_over(server.port)
