"""A sweep, which is a study of one instance."""

from dataclasses import replace

from fmolp.kinds import study
from fmolp.results.sweep import Sweep

KIND = replace(study.KIND, record=Sweep)
