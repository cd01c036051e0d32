"""A study's folder of finished runs. A file there is whole and intact, or it is not believed."""

import json
from pathlib import Path
from typing import Any

from fmolp.formats.files import write_files
from fmolp.formats.version import FORMAT
from fmolp.study.keys import digest

Record = dict[str, Any]
"""One run: its `result`, with the `instance` and `objectives` that it was measured on, as plain JSON."""


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "runs"

    def get(self, key: str) -> Record | None:
        try:
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            return (
                stored["run"]
                if stored["format"] == FORMAT and stored["checksum"] == digest([key, stored["run"]])
                else None
            )
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def put(self, key: str, record: Record) -> None:
        stored = {"format": FORMAT, "kind": "run", "checksum": digest([key, record]), "run": record}
        write_files({self._folder / f"{key}.json": json.dumps(stored) + "\n"})
