"""The fixture `fmolp_check`: `fmolp check` inside a user's own pytest suite."""

import os
from collections.abc import Callable
from typing import Any

import pytest

import fmolp


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--fmolp-update", action="store_true", help="rewrite the fmolp baselines whose figures have moved")


@pytest.fixture
def fmolp_check(request: pytest.FixtureRequest) -> Callable[..., "fmolp.Check"]:
    """Solves a baseline again, and fails the test where it differs. It takes the arguments of `fmolp.check`.

    A relative path is looked for beside the test's file, then in the working directory.
    """

    def check(baseline: str | os.PathLike[str], *arguments: Any, **options: Any) -> "fmolp.Check":
        __tracebackhide__ = True
        beside = request.path.parent / baseline
        options.setdefault("update", request.config.getoption("--fmolp-update"))
        found = fmolp.check(beside if beside.exists() else baseline, *arguments, **options)
        if not found.ok:
            pytest.fail(f"{found}\nIf the new figures are right, run pytest --fmolp-update.", pytrace=False)
        return found

    return check
