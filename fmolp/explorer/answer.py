"""An answer is one value: the entries, what they stand for, and the comparison that came of it."""

import hashlib
from dataclasses import dataclass

from fmolp.explorer.entries import Entries, Revision
from fmolp.results.comparison import Comparison
from fmolp.results.result import Result

NAME_LENGTH = 6


@dataclass(frozen=True)
class Answer:
    id: str
    """A digest of the model and of its revision, so the same question has the same one on any day."""
    entries: Entries
    revision: Revision
    comparison: Comparison
    model: str
    """Answers with the same one have the same front."""

    @property
    def name(self) -> str:
        """What the page and saved files call it."""
        return self.id[:NAME_LENGTH]

    @property
    def compromises(self) -> list[Result]:
        """The rows that weigh several objectives. The optima of single ones do not move with the goals."""
        results = self.comparison.results
        return [result for result in results if result.multi_objective] or results


def identity(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
