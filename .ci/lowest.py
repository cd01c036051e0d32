"""Prints the lowest version that the project allows of each dependency, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["pyomo"], *extras["dask"]]:
    print("==".join(re.split(r">=|,", requirement)[:2]))
