"""How fmolp tells a user about their input: one error or warning with the file, the place and the cause."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or usage. The command line prints the message and exits with status 2."""


class Contradiction(InputError):
    """Data under which the model contradicts itself before any solve, such as a lower bound above its upper."""


class InputWarning(UserWarning):
    """Input that was read in one of several possible ways, or that looks like a slip."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def key_path(parts: Iterable[str | int]) -> str:
    """A place in a document, such as `results[2].status`, with positions counted from 1."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts)[1:]


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {choice.casefold(): choice for choice in known}
    close = difflib.get_close_matches(name.casefold()[:200], folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    choices = list(known)
    if close := nearest(str(name), choices):
        hint = f"did you mean {close!r}?"
    else:
        hint = f"choose from {listed(choices, 'or', 20)}" if choices else "there are none"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def listed(items: Sequence[str], conjunction: str = "and", most: int = 6) -> str:
    """`a, b and c`, cut short after `most` items."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most + 1 else list(items)
    return f"{', '.join(shown[:-1])} {conjunction} {shown[-1]}" if len(shown) > 1 else "".join(shown)
