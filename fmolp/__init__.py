"""Compare methods for fuzzy multi-objective linear programming. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from fmolp.engine.program import Program as Program
    from fmolp.engine.registry import method as method
    from fmolp.engine.result import Result as Result
    from fmolp.errors import InputError as InputError
    from fmolp.errors import InputWarning as InputWarning
    from fmolp.formats.load import load as load
    from fmolp.model.instance import Instance as Instance
    from fmolp.model.membership import Membership as Membership
    from fmolp.report.save import save as save
    from fmolp.results.auditing import Audit as Audit
    from fmolp.results.auditing import audit as audit
    from fmolp.results.checking import Check as Check
    from fmolp.results.checking import check as check
    from fmolp.results.comparison import Comparison as Comparison
    from fmolp.results.comparison import Front as Front
    from fmolp.results.comparison import Solution as Solution
    from fmolp.results.conformance import Conformance as Conformance
    from fmolp.results.conformance import conform as conform
    from fmolp.results.export import export as export
    from fmolp.results.solving import compare as compare
    from fmolp.results.solving import front as front
    from fmolp.results.solving import solve as solve
    from fmolp.results.stored import read_result as read_result
    from fmolp.results.study import Study as Study
    from fmolp.study.running import run_study as run_study

# Each name is imported on first use, so that `fmolp --help` does not wait for NumPy and the solver.
_HOMES = {
    "Audit": "results.auditing",
    "Check": "results.checking",
    "Comparison": "results.comparison",
    "Conformance": "results.conformance",
    "Front": "results.comparison",
    "InputError": "errors",
    "InputWarning": "errors",
    "Instance": "model.instance",
    "Membership": "model.membership",
    "Program": "engine.program",
    "Result": "engine.result",
    "Solution": "results.comparison",
    "Study": "results.study",
    "audit": "results.auditing",
    "check": "results.checking",
    "compare": "results.solving",
    "conform": "results.conformance",
    "export": "results.export",
    "front": "results.solving",
    "load": "formats.load",
    "method": "engine.registry",
    "read_result": "results.stored",
    "run_study": "study.running",
    "save": "report.save",
    "solve": "results.solving",
}

__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fmolp' has no attribute {name!r}")
        return getattr(import_module(f"fmolp.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
