"""`explore`: serves the page on this machine alone, until Ctrl-C."""

import os
import secrets
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, Unpack

from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from fmolp.errors import InputError
from fmolp.explorer.routes import application
from fmolp.explorer.session import Session
from fmolp.formats.load import Source
from fmolp.model.settings import Keywords
from fmolp.plugins.requests import Choice

_LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.1


class _Handler(WSGIRequestHandler):
    disable_nagle_algorithm = True  # or a short answer may wait 40 ms for company

    def log(self, type: str, message: str, *args: Any) -> None:
        """A line for each request would bury the address, and repeat its token."""


def explore(
    instance: Source,
    methods: Choice | Iterable[Choice] | None = None,
    *,
    port: int = 0,
    browser: bool = True,
    **settings: Unpack[Keywords],
) -> None:
    """Open a local page on which memberships, goals and parameters are changed, and every method answers at once.

    It prints the page's address, and serves until Ctrl-C. `port` 0 takes a free one. The methods and settings are
    those of `compare`, and are where the page starts.
    """
    with redirect_stdout(sys.stderr):
        session = Session(instance, methods, settings)
    with serving(session, port) as address:
        print(address, flush=True)
        if browser:  # on a thread of its own, since some browsers do not return
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with redirect_stdout(sys.stderr):  # what a plugin prints
            while True:
                time.sleep(1)


@contextmanager
def serving(session: Session, port: int = 0) -> Iterator[str]:
    """Serves the session in the background, and gives the page's address."""
    token = secrets.token_hex(16)
    with _listening(port) as listener:
        port = listener.getsockname()[1]
        host = _LOOPBACK if port == 80 else f"{_LOOPBACK}:{port}"
        app = application(session, host, token)
        server: BaseWSGIServer = make_server(
            _LOOPBACK, port, app, threaded=True, request_handler=_Handler, fd=listener.fileno()
        )
    threading.Thread(target=server.serve_forever, args=[_POLL_SECONDS], daemon=True).start()
    try:
        yield f"http://{host}/?token={token}"
    finally:
        session.stop()
        server.shutdown()


def _listening(port: int) -> socket.socket:
    if isinstance(port, bool) or not isinstance(port, int) or not 0 <= port <= 65535:
        raise InputError(f"port must be a whole number from 0 to 65535, not {port!r}")
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else error
        raise InputError(f"port {port}: {cause}; leave the port out to get a free one") from None
