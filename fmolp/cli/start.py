"""Where the `fmolp` command starts. It loads nothing until it can answer Ctrl-C."""

import os
import signal
import sys
from typing import NoReturn


def main() -> NoReturn:
    """A library that is interrupted while it loads may raise anything, so an error after Ctrl-C counts as that."""
    pressed = []

    def interrupt(*_: object) -> NoReturn:
        pressed.append(True)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        from fmolp.cli import main as command

        command.main()
    except (Exception, KeyboardInterrupt):
        if not pressed:
            raise
        print("fmolp: stopped: interrupted", file=sys.stderr, flush=True)
        os._exit(128 + signal.SIGINT)
