"""The notation `name[key=value, ...]`, which chooses a method or a way to defuzzify."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fmolp.errors import InputError, at

_MEMBER = r"""[^\W\d]\w*\[[^\[\]`"']+\]"""
_TOKEN = re.compile(rf"""\s*(`[^`]*`|"[^"]*"|'[^']*'|{_MEMBER}|[\[\]{{}}(),=:]|[^\[\]{{}}(),=:`"']+)""")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_PLAIN = re.compile(r"[^\W\d][\w.\-]*")
_WORDS = {"true": True, "false": False, "null": None}
_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_DEEPEST = 8


@dataclass(frozen=True)
class Spec:
    name: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    """A first value without a key, as in `single[cost]`, stands under the empty key."""

    def __str__(self) -> str:
        inside = ", ".join(f"{key}={spell(value)}" if key else spell(value) for key, value in self.arguments.items())
        return f"{self.name}[{inside}]" if inside else self.name


def parse_spec(text: str) -> Spec:
    name, bracket, rest = text.strip().partition("[")
    if not bracket:
        return Spec(name)
    with at(repr(text)):
        tokens = _TOKEN.findall(rest)
        if "".join("".join(tokens).split()) != "".join(rest.split()):
            raise InputError("a quotation mark is not closed")
        stack = [token.strip() for token in reversed(tokens) if token.strip()]
        arguments = _pairs(stack, "]", 0)
        if stack:
            raise InputError(f"unexpected {stack[-1]!r} after the closing ]")
    return Spec(name.strip(), arguments)


def spell(value: object) -> str:
    """A value as `parse_spec` reads it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{spell(key)}={spell(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(spell, value)) + "]"
    if isinstance(value, str):
        if _PLAIN.fullmatch(value) and value.lower() not in _WORDS:
            return value
        quote = next((mark for mark in "`'" if mark not in value), '"')
        return quote + value + quote
    return "null" if value is None else str(value).lower()


def _take(stack: list[str]) -> str:
    if not stack:
        raise InputError("a bracket is not closed; write name[key=value, ...]")
    return stack.pop()


def _more(stack: list[str], closer: str, first: bool) -> bool:
    """Step over the comma between items; False at the closing bracket."""
    token = _take(stack)
    if token == "," and not first:
        token = _take(stack)
    elif token != closer and not first:
        raise InputError(f"expected a comma or {closer} before {token!r}")
    if token != closer:
        stack.append(token)
    return token != closer


def _pairs(stack: list[str], closer: str, depth: int) -> dict[str, Any]:
    pairs: dict[str, Any] = {}
    while _more(stack, closer, not pairs):
        if len(stack) > 1 and stack[-2] in ("=", ":"):
            key = stack.pop()
            key = key[1:-1] if key[0] in "`'\"" else key
            stack.pop()
        elif pairs or depth:
            raise InputError(f"expected key=value at {stack[-1]!r}")
        else:
            key = ""
        if key in pairs:
            raise InputError(f"{key!r} is given twice")
        pairs[key] = _value(stack, depth + 1)
    return pairs


def _value(stack: list[str], depth: int) -> Any:
    token = _take(stack)
    if depth > _DEEPEST:
        raise InputError("brackets are nested too deeply")
    if token == "{":
        return _pairs(stack, "}", depth)
    if token in _CLOSERS:
        items: list[Any] = []
        while _more(stack, _CLOSERS[token], not items):
            items.append(_value(stack, depth + 1))
        return items
    if token in "]),}=:":
        raise InputError(f"a value is missing before {token!r}")
    if token[0] in "`'\"":
        return token[1:-1]
    if _NUMBER.fullmatch(token):
        return int(token) if token.lstrip("+-").isdigit() and len(token) < 19 else float(token)
    return _WORDS.get(token.lower(), token)
