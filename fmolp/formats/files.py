"""The one place where files are opened: bounded reads, decoding, and writes that are whole or absent."""

import codecs
import gzip
import os
import re
import uuid
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from fmolp.errors import InputError, at, warn
from fmolp.model.limits import LIMITS, check_limit

_CHUNK = 2**24
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def inputs_protected() -> Iterator[None]:
    """Inside this, a file that has been read cannot be written over."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def suffix_of(path: Path) -> str:
    """The extension that names the format: `.mps` for `Model.MPS.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def stem_of(path: Path) -> str:
    return legible(Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem)


def legible(name: str) -> str:
    """A file's name as text that can be written anywhere: a byte that is not UTF-8 is shown as `\\xfe`."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def relative_path(path: str, folder: Path) -> str:
    """With forward slashes. A path on another drive than the folder stays as it is."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return path


def files_in(folder: Path) -> list[Path]:
    """In order, without hidden files and those that an open spreadsheet leaves."""
    try:
        return [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~"))]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked where it is gzipped."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(path.absolute())
    with at(path):
        try:
            check_limit("bytes", path.stat().st_size)
            with path.open("rb") as file:
                if file.peek(2)[:2] != b"\x1f\x8b":
                    return file.read() if path.is_file() else _bounded(file.read(LIMITS["bytes"] + 1))
                # A first pass only counts, so that a small archive of a huge file is refused without being held.
                size = 0
                with gzip.open(file) as unpacked:
                    while chunk := unpacked.read(_CHUNK):
                        size += len(chunk)
                        check_limit("bytes", size)
                    unpacked.seek(0)
                    return unpacked.read()
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError("the gzip archive is damaged or cut short") from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None


def _bounded(content: bytes) -> bytes:
    check_limit("bytes", len(content))
    return content


def read_text(path: Path) -> str:
    """The file's text with `\\n` line ends, whatever encoding it was saved in."""
    content = read_bytes(path)
    with at(path):
        text = _decode(content, path).lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise InputError("this is not a text file")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) * 4 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        # Valid two-byte letters before the fault mean damaged UTF-8, not a code page.
        if encoding or not content[: error.start].isascii():
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: the text is not valid {encoding or 'utf-8'}; save it again as UTF-8"
            ) from None
    # The two pages differ in Ž, ž and the six places of Ğ, İ, Ş, ğ, ı, ş, where 1252 has Icelandic letters.
    for encoding in ("windows-1254", "windows-1252"):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        warn(f"{path}: not UTF-8, so read as {encoding.title()}; if names look wrong, save it again as UTF-8")
        return text
    raise InputError("the encoding is not UTF-8, UTF-16, Windows-1254 or Windows-1252; save it again as UTF-8")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place, then move them all in, so a failure leaves the old ones as they were."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            with _writing(path):
                if path.exists() and any(read.exists() and path.samefile(read) for read in _inputs.get() or ()):
                    raise InputError(f"{path}: this command read that file, so it will not write over it")
                if blocker := next((folder for folder in path.parents if folder.is_file()), None):
                    raise InputError(f"{path}: cannot be written: {blocker} is a file, not a folder")
                data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
                if path.exists() and not path.is_file():
                    path.write_bytes(data)  # a pipe or a device, which must not be replaced
                    continue
                target = path.resolve()
                target.parent.mkdir(parents=True, exist_ok=True)
                staged[target] = target.with_name(f".{uuid.uuid4().hex}.tmp")
                with staged[target].open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                if target.exists():
                    staged[target].chmod(target.stat().st_mode)
        for target, temporary in staged.items():
            with _writing(target):
                temporary.replace(target)
    finally:
        for temporary in staged.values():
            with suppress(OSError):  # it has been moved in, or could never be made
                temporary.unlink()
