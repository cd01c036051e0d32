"""What made a result: versions, the machine and the date."""

import datetime
import os
import platform

from fmolp import __version__
from fmolp.solvers.catalogue import solver_version


def provenance(solver: str) -> dict[str, str]:
    return {
        "fmolp": __version__,
        "python": platform.python_version(),
        "solver": solver_version(solver),
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "date": datetime.datetime.now(datetime.UTC).date().isoformat(),
    }
