"""A trial is a program that a method solves on its way to its own. It goes through the same steps as a run."""

from contextlib import suppress

from fmolp.engine.run import Run, run_of, with_best_known
from fmolp.engine.solving import answer
from fmolp.engine.writing import Written
from fmolp.status import LIMIT, LimitReached

SECONDS_TO_CONCLUDE = 3.0


def solve_trial(written: Written) -> tuple[Run, bool]:
    """Also says whether the time limit stopped it. It then has the best plan known for it, if there is one."""
    solved = answer(written)
    if solved.status == LIMIT:
        with suppress(LimitReached), written.case.budget.overtime(SECONDS_TO_CONCLUDE):
            solved = with_best_known(written, solved)
    return run_of(written, solved, solved.seconds), solved.status == LIMIT
