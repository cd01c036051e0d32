"""Compare methods for fuzzy multi-objective linear programming. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from fmolp.errors import InputError as InputError
    from fmolp.errors import InputWarning as InputWarning
    from fmolp.explorer.serving import explore as explore
    from fmolp.formats.load import load as load
    from fmolp.model.adapters.pulp_numbers import fuzzy as fuzzy
    from fmolp.model.fuzzy import Fuzzy as Fuzzy
    from fmolp.model.instance import Instance as Instance
    from fmolp.model.membership import Membership as Membership
    from fmolp.plugins.program import Program as Program
    from fmolp.plugins.registry import defuzzifier as defuzzifier
    from fmolp.plugins.registry import method as method
    from fmolp.plugins.registry import shape as shape
    from fmolp.report.save import save as save
    from fmolp.results.comparison import Comparison as Comparison
    from fmolp.results.comparison import Front as Front
    from fmolp.results.comparison import Solution as Solution
    from fmolp.results.description import Description as Description
    from fmolp.results.result import Result as Result
    from fmolp.results.stored import read_result as read_result
    from fmolp.results.study import Study as Study
    from fmolp.results.sweep import Sweep as Sweep
    from fmolp.results.verdicts import Audit as Audit
    from fmolp.results.verdicts import Check as Check
    from fmolp.results.verdicts import Conformance as Conformance
    from fmolp.study.running import run_study as run_study
    from fmolp.study.sweeping import sweep as sweep
    from fmolp.tasks.auditing import audit as audit
    from fmolp.tasks.checking import check as check
    from fmolp.tasks.conformance import conform as conform
    from fmolp.tasks.describing import describe as describe
    from fmolp.tasks.export import export as export
    from fmolp.tasks.families import generate as generate
    from fmolp.tasks.solving import compare as compare
    from fmolp.tasks.solving import front as front
    from fmolp.tasks.solving import solve as solve

# Each name is imported on first use, so that `fmolp --help` does not wait for NumPy and the solver.
_HOMES = {
    "Audit": "results.verdicts",
    "Check": "results.verdicts",
    "Comparison": "results.comparison",
    "Conformance": "results.verdicts",
    "Description": "results.description",
    "Front": "results.comparison",
    "Fuzzy": "model.fuzzy",
    "InputError": "errors",
    "InputWarning": "errors",
    "Instance": "model.instance",
    "Membership": "model.membership",
    "Program": "plugins.program",
    "Result": "results.result",
    "Solution": "results.comparison",
    "Study": "results.study",
    "Sweep": "results.sweep",
    "audit": "tasks.auditing",
    "check": "tasks.checking",
    "compare": "tasks.solving",
    "conform": "tasks.conformance",
    "defuzzifier": "plugins.registry",
    "describe": "tasks.describing",
    "explore": "explorer.serving",
    "export": "tasks.export",
    "front": "tasks.solving",
    "fuzzy": "model.adapters.pulp_numbers",
    "generate": "tasks.families",
    "load": "formats.load",
    "method": "plugins.registry",
    "read_result": "results.stored",
    "run_study": "study.running",
    "save": "report.save",
    "shape": "plugins.registry",
    "solve": "tasks.solving",
    "sweep": "study.sweeping",
}

__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fmolp' has no attribute {name!r}")
        return getattr(import_module(f"fmolp.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
