"""A paper: what one build did, and what it has written into its folder."""

from dataclasses import dataclass, field
from typing import Any

PAPER_FILE = "paper.json"


@dataclass(frozen=True, kw_only=True)
class Paper:
    """What one build of a paper did. Each part is either `solved`, `reused` or `failed`, the last with its cause."""

    solved: list[str]
    reused: list[str]
    failed: dict[str, str]
    unfinished: dict[str, str]
    """The parts that are written, but in which some run did not end optimal, each with how the first such ended."""
    parts: dict[str, str]
    """Each part's task, in the order of the paper."""
    folder: str
    """It holds `NAME.json` for each part."""
    keys: dict[str, str]
    """For each stored result, a digest of all that decides it, and of its file."""
    files: dict[str, str]
    """Each file that a build has written, with a digest of its content."""
    provenance: dict[str, Any]
    _results: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """The parts' results, where a check has put others in place of those in the folder."""

    @property
    def ok(self) -> bool:
        """Whether every part is written, and every run in it ended optimal."""
        return not self.failed and not self.unfinished
