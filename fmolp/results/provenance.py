"""What made a result: versions, the machine and the date."""

import datetime
import os
import platform

from fmolp import __version__
from fmolp.engine.lp import Solver


def versions(solver: Solver) -> dict[str, str]:
    return {
        "fmolp": __version__,
        "python": platform.python_version(),
        "solver": f"{solver.name} {solver.version()}",
    }


def provenance(solver: Solver) -> dict[str, str]:
    return {
        **versions(solver),
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "date": datetime.datetime.now(datetime.UTC).date().isoformat(),
    }
