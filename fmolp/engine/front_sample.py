"""A well-spread sample of efficient points, for the fronts that fmolp cannot list in full."""

from dataclasses import replace

import numpy as np

from fmolp.engine.budget import progress
from fmolp.engine.lp import SolverFailure
from fmolp.engine.search import Face, Search, hold, minimize
from fmolp.engine.small import Aim, Linear
from fmolp.engine.verify import TOLERANCE, check_plan
from fmolp.engine.workspace import Workspace
from fmolp.engine.yardstick import Payoff
from fmolp.model.arrays import Floats, Indices


def sample(workspace: Workspace, payoff: Payoff, spans: Floats, count: int, found: list[Floats]) -> None:
    """From many starting points, go as far as the model allows in all objectives at once; then keep a spread."""
    space, size = workspace.space(False), len(spans)
    frame = space.frame(payoff.ideal, np.where(spans > 0, spans, np.maximum(payoff.sizes, space.norms)))
    builder = workspace.builder(space)
    step = builder.column("step")
    for index in range(size):
        builder.row(f"start{index}", {index: 1, step: -1})
    builder.aims += [Aim(Linear({step: 1}), 1), Aim(Linear(dict.fromkeys(range(size), 1)), 1)]
    small = builder.compiled()
    advance, total = small.stages

    def work(search: Search) -> None:
        found[:] = list(payoff.rows)
        starts = _starts(frame.scaled(payoff.rows), count)
        for number, start in enumerate(starts, 1):
            upper = small.problem.upper.copy()
            upper[small.problem.width : small.problem.width + size] = start
            face = replace(Face.of(small), upper=upper)
            furthest = minimize(search, face, advance.cost)
            if furthest.status != "optimal":
                raise SolverFailure(f"the solver called a feasible and bounded model {furthest.status}")
            best = minimize(search, hold(face, furthest, advance.limit(furthest.values)), total.cost)
            check_plan(space, best.x, workspace.solver.precision)
            found.append(space.outcomes @ best.x)
            progress("front", number, len(starts))

    try:
        workspace.attempt(space, small, frame, work)
    finally:
        found[:] = [found[index] for index in _spread(frame.scaled(np.array(found)), count, min(size, len(found)))]


def _starts(corners: Floats, count: int) -> Floats:
    """Points between the payoff rows; and, since beyond two objectives a front reaches past those, in their box."""
    random, size = np.random.RandomState(0), len(corners)
    clouds = [np.vstack([corners, random.dirichlet(np.ones(size), 40 * count) @ corners])]
    if size > 2:
        clouds.append(np.vstack([corners, random.uniform(size=(40 * count, size))]))
    flat = [cloud - cloud.mean(axis=1, keepdims=True) for cloud in clouds]
    picks = [cloud[[i for i in _spread(cloud, count + size * (size > 2), size) if i >= size]] for cloud in flat]
    return np.vstack(picks)


def _spread(points: Floats, count: int, first: int) -> Indices:
    """Distinct points: the leading `first`, then each time the one furthest from those taken."""
    chosen: list[int] = []
    distances = np.full(len(points), np.inf)
    while len(chosen) < max(count, first) and distances.max() > TOLERANCE:
        leaders = np.flatnonzero(distances[:first] > TOLERANCE)
        chosen.append(int(leaders[0] if len(leaders) else distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.array(chosen, np.intp)
