"""The stated limits on what fmolp reads. They stand far above real use, and stop a damaged file from filling memory."""

from fmolp.errors import InputError

LIMITS = {"bytes": 512 * 2**20, "variables": 10_000_000, "rows": 10_000_000, "objectives": 10_000}

# Solvers read a bound of this size as none, so no finite figure may reach it.
INFINITE = 1e20


def check_limit(what: str, count: int) -> None:
    if count > LIMITS[what]:
        raise InputError(f"more than the limit of {LIMITS[what]:,} {what}")
