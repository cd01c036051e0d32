"""The fixture `fmolp_check`: `fmolp check` inside a user's own pytest suite."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

import fmolp

_FOR_CHECKS_ALONE = ("rtol", "atol", "update", "strict", "max_slowdown")


def pytest_addoption(parser: pytest.Parser) -> None:
    text = "write the fmolp baselines that are missing, and rewrite those whose figures have moved"
    parser.addoption("--fmolp-update", action="store_true", help=text)


@pytest.fixture
def fmolp_check(request: pytest.FixtureRequest) -> Callable[..., "fmolp.Check"]:
    """Solves a baseline again, and fails the test where it differs. It takes the arguments of `fmolp.check`.

    With --fmolp-update, a missing baseline is made from `instance` and `methods`, and so is one that has other methods.
    A relative path is looked for beside the test's file and in the working directory.
    """

    def check(
        baseline: str | os.PathLike[str], instance: Any = None, methods: Any = None, **options: Any
    ) -> "fmolp.Check":
        __tracebackhide__ = True
        folder = request.path.parent
        path = Path(baseline) if Path(baseline).exists() and not (folder / baseline).exists() else folder / baseline
        if isinstance(instance, str | os.PathLike) and not Path(instance).exists() and (folder / instance).exists():
            instance = folder / instance
        options.setdefault("update", request.config.getoption("--fmolp-update"))
        if cause := _why_to_make(path, methods):
            if not options["update"] or instance is None:
                how = f'give its instance, as in fmolp_check("{path.name}", "model.toml"), and ' * (instance is None)
                pytest.fail(f"{baseline}: {cause}. To make it, {how}run pytest --fmolp-update.", pytrace=False)
            keywords = {key: value for key, value in options.items() if key not in _FOR_CHECKS_ALONE}
            fmolp.save(fmolp.compare(instance, methods, **keywords), path)
        found = fmolp.check(path, instance, **options)
        if not found.ok:
            can_be_updated = (found.differences or found.changed_instances) and not options["update"]
            advice = "\nIf the new figures are right, run pytest --fmolp-update." if can_be_updated else ""
            pytest.fail(f"{found}{advice}", pytrace=False)
        return found

    return check


def _why_to_make(path: Path, methods: Any) -> str:
    from fmolp.errors import listed
    from fmolp.plugins.requests import requests

    if not path.exists():
        return "there is no such baseline"
    if methods is None or not isinstance(old := fmolp.read_result(path), fmolp.Comparison):
        return ""
    asked = [request.label for request in requests(methods, [objective.name for objective in old.objectives])]
    saved = [row.method for row in old.results if not row.external]
    return "" if set(asked) == set(saved) else f"it holds {listed(saved)}, but the test asks for {listed(asked)}"
