"""How long work tells a progress display that it has moved on."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str, int, int | None], None]] = ContextVar("listener", default=lambda *_: None)
"""Is told whenever the work moves on, for a progress display."""


def progress(text: str, done: int = 0, total: int | None = None) -> None:
    listener.get()(text, done, total)
