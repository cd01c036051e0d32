"""A paper's folder. It remembers what it has written, and writes over nothing else."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from fmolp.errors import InputError
from fmolp.formats.files import read_bytes, write_files
from fmolp.results.paper import PAPER_FILE, Paper
from fmolp.results.stored import Stored, document, dumps, read_as_stored
from fmolp.results.study import STUDY_FILE, TABLE_FILE

_ANY_CONTENT = ""


def _digest(content: str | bytes) -> str:
    """The same whatever line ends a version control system has given the file."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]


class Folder:
    def __init__(self, path: Path, paper: Paper) -> None:
        """`paper` is this build before its first part. It takes over the keys and files of the last one."""
        self.path, self.paper = path, paper
        if (path / PAPER_FILE).exists():
            try:
                last = read_as_stored(path / PAPER_FILE)
            except InputError as error:
                raise InputError(f"{error}. Without that file it is not known what may be written over") from None
            if not isinstance(last, Paper):
                raise self._refusal(PAPER_FILE)
            self.paper = replace(paper, keys=last.keys, files=last.files)

    def _refusal(self, name: str) -> InputError:
        cause = (
            "has been edited since it was written" if name in self.paper.files else "was not written by this command"
        )
        return InputError(f"{self.path / name}: this file {cause}; move it away, or choose another folder")

    def check_free(self, names: Iterable[str]) -> None:
        for name in names:
            path, known = self.path / name, self.paper.files.get(name)
            if not path.exists() or known == _ANY_CONTENT:
                continue
            if known is None or known != _digest(read_bytes(path)):
                raise self._refusal(name)

    @staticmethod
    def files_of_study(name: str) -> list[str]:
        return [f"{name}/{STUDY_FILE}", f"{name}/{TABLE_FILE}"]

    def claim(self, names: Iterable[str]) -> None:
        """Notes files that are about to be written by a study."""
        self.paper = replace(self.paper, files=self.paper.files | dict.fromkeys(names, _ANY_CONTENT))
        self.write({})

    def result(self, name: str, key: str) -> "Stored | None":
        """The stored result of a part, if it has that key and is as it was written: `check --update` may change it."""
        try:
            is_known = self.paper.keys.get(name) == key + _digest(read_bytes(path := self.path / f"{name}.json"))
            return read_as_stored(path) if is_known else None
        except InputError:
            return None

    def keep(self, name: str, key: str, result: Stored) -> None:
        text = dumps(document(result, self.path))
        self.paper = replace(self.paper, keys=self.paper.keys | {name: key + _digest(text)})
        self.write({f"{name}.json": text})

    def write(self, contents: Mapping[str, str | bytes]) -> None:
        """The files and their record go in together. A result may change later, by `check --update`."""
        self.check_free(contents)
        digests = {name: _ANY_CONTENT if name.endswith(".json") else _digest(own) for name, own in contents.items()}
        paper = replace(self.paper, files=self.paper.files | digests)
        record = {PAPER_FILE: dumps(document(paper, self.path))}
        write_files({self.path / name: content for name, content in {**contents, **record}.items()})
        self.paper = paper
