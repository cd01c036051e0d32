"""PuLP calls every comparison true, so `if a >= b` takes its first branch and `a <= x <= b` loses its first half.

While a method writes its program, asking whether a comparison is true is an error. For that, PuLP's class is changed
while any thread is writing, in a way that other threads do not feel, and is put back when the last one is done.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

_writing = ContextVar("writing", default=False)
_lock = threading.Lock()
_writers = 0
_restore = ExitStack()


@contextmanager
def _truth_refused() -> Iterator[None]:
    import pulp

    kind = type(pulp.LpProblem("probe").add_variable("x") + 1 >= 0)
    usual, own = kind.__bool__, vars(kind).get("__bool__")

    def truth(expression: Any) -> Any:
        if _writing.get() and expression.sense is not None:
            raise TypeError(
                "a comparison of expressions is a row, and neither true nor false: "
                "pass each to require(), write a <= x <= b as two, and take level_below() for the least of several"
            )
        return usual(expression)

    kind.__bool__ = truth
    try:
        yield
    finally:
        if own is None:
            del kind.__bool__
        else:
            kind.__bool__ = own


@contextmanager
def comparisons_are_rows() -> Iterator[None]:
    global _writers
    with _lock:
        if not _writers:
            _restore.enter_context(_truth_refused())
        _writers += 1
    token = _writing.set(True)
    try:
        yield
    finally:
        _writing.reset(token)
        with _lock:
            _writers -= 1
            if not _writers:
                _restore.close()
