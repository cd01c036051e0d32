# The public API. `__init__.py` reads these lines, and imports each name on its first use.

from fmolp.errors import InputError as InputError
from fmolp.errors import InputWarning as InputWarning
from fmolp.explorer.serving import explore as explore
from fmolp.formats.load import load as load
from fmolp.model.adapters.pulp_numbers import fuzzy as fuzzy
from fmolp.model.fuzzy import Fuzzy as Fuzzy
from fmolp.model.instance import Instance as Instance
from fmolp.model.membership import Membership as Membership
from fmolp.model.reduction import Reduction as Reduction
from fmolp.plugins.program import Program as Program
from fmolp.plugins.registry import defuzzifier as defuzzifier
from fmolp.plugins.registry import method as method
from fmolp.plugins.registry import metric as metric
from fmolp.plugins.registry import shape as shape
from fmolp.report.notebook import figure as figure
from fmolp.report.notebook import table as table
from fmolp.report.save import save as save
from fmolp.results.checks import Check as Check
from fmolp.results.comparison import Comparison as Comparison
from fmolp.results.comparison import Front as Front
from fmolp.results.comparison import Solution as Solution
from fmolp.results.description import Description as Description
from fmolp.results.paper import Paper as Paper
from fmolp.results.result import Result as Result
from fmolp.results.simulation import Simulation as Simulation
from fmolp.results.stored import read_result as read_result
from fmolp.results.study import Study as Study
from fmolp.results.sweep import Sweep as Sweep
from fmolp.results.verdicts import Audit as Audit
from fmolp.results.verdicts import Conformance as Conformance
from fmolp.study.paper.building import paper as paper
from fmolp.study.running import run_study as run_study
from fmolp.study.simulating import simulate as simulate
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

__version__: str
