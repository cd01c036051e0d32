"""What made a result: versions, the machine and the date."""

import datetime
import os
import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from fmolp import __version__
from fmolp.solvers.catalogue import solver_version


def provenance(solver: str) -> dict[str, str]:
    return {
        "fmolp": __version__,
        "python": platform.python_version(),
        "solver": solver_version(solver),
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "processor": _processor(),
        "date": datetime.datetime.now(datetime.UTC).date().isoformat(),
    }


@cache
def _processor() -> str:
    with suppress(OSError):
        if found := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(errors="replace"), re.MULTILINE):
            return found[1]
    return platform.processor() or "unknown"
