"""All that some points dominate: the polyhedron Q = conv(points) + R^q_+, in q objectives to minimise.

Qhull knows only bounded polytopes. The map y -> y / (1 + sum of y) keeps planes flat, and takes the direction in which
objective i alone worsens to the unit vector e_i. So Q becomes the convex hull of the mapped points and e_1 ... e_q.
That has full dimension however flat the front is. Each of its facets but one is a facet w·y >= level of Q, with w >= 0.

Points are in shares of the ranges, from about 0 to about 1. Weights sum to 1.
"""

import threading
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from fmolp.model.arrays import Floats, Indices, Mask
from fmolp.solvers.budget import Budget
from fmolp.status import SolverFailure
from fmolp.tolerances import SUM_ROUNDING

# The most figures in one table of points against weights.
_BLOCK = 2_000_000


class Hull:
    """Its boundary as simplices, each spanned by q points and directions. Those of one facet share their weights."""

    def __init__(self, points: Floats, budget: Budget) -> None:
        self.points = points
        count = points.shape[1]
        hull = _convex_hull(np.vstack([np.eye(count), points / (1 + points.sum(axis=1, keepdims=True))]), budget)
        finite = (hull.simplices >= count).any(axis=1)
        members, planes = hull.simplices[finite], hull.equations[finite]

        self.directions: Mask = (members[:, :, None] == np.arange(count)).any(axis=1)
        """For each simplex, the objectives in which it runs on without end."""
        self.corners: Indices = np.where(members < count, members.max(axis=1, keepdims=True), members) - count
        """For each simplex, its points. One of them is repeated in place of each direction."""
        # a·p + b <= 0 at p = y / (1 + sum of y) is the same as -(a + b)·y >= b.
        weights = -(planes[:, :-1] + planes[:, -1:])
        weights[self.directions | (weights < SUM_ROUNDING)] = 0
        self.weights: Floats = weights / weights.sum(axis=1, keepdims=True)

    def vertices(self, noise: Floats) -> Indices:
        """The points that stand out from the hull of the others by more than the `noise` of each objective.

        Qhull also keeps a point inside an edge or a facet, where rounding has moved it outwards.
        """
        kept = np.unique(self.corners)
        # The mean of the weights of a vertex's facets lies well inside its normal cone, so it alone is best there.
        inner = np.zeros_like(self.points)
        np.add.at(inner, self.corners, self.weights[:, None, :])
        inner = inner[kept] / inner[kept].sum(axis=1, keepdims=True)
        points, margins = self.points[kept], inner @ noise
        rivals = np.concatenate(
            [(heights <= own[:, None]).sum(axis=1) for heights, own in _blocks(inner, points, points, margins)]
        )
        stays = np.ones(len(kept), bool)
        for doubtful in np.flatnonzero(rivals > 1):
            stays[doubtful] = False
            stays[doubtful] = not stays.any() or _distance(points[doubtful], points[stays]) > margins[doubtful]
        return np.asarray(kept[stays])

    def efficient_faces(self, noise: Floats) -> list[list[int]]:
        """In three objectives: each bounded facet by its points in order round its rim, then each edge of none."""
        polygons: dict[frozenset[int], list[int]] = {}
        edges: set[frozenset[int]] = set()
        for weights, members in self._facets(noise):
            points = self.points[members]
            if not weights.all():
                # Only the lower rim of an unbounded facet is efficient, and it runs steadily along this objective.
                rim = members[points[:, weights.argsort()[1]].argsort()].tolist()
                edges.update(map(frozenset, pairwise(rim)))
            elif len(members) > 2:
                across = np.delete(points - points.mean(axis=0), weights.argmax(), axis=1)
                polygons[frozenset(members.tolist())] = members[np.arctan2(*across.T).argsort()].tolist()
        for rim in polygons.values():
            edges.difference_update(map(frozenset, pairwise([*rim, rim[0]])))
        return [*polygons.values(), *sorted(map(sorted, edges))]

    def _facets(self, noise: Floats) -> Iterator[tuple[Floats, Indices]]:
        """The weights of each facet, with all of the points that lie on it."""
        weights, first = np.unique(self.weights, axis=0, return_index=True)
        blocks = _blocks(weights, self.points, self.points[self.corners[first, 0]], weights @ noise)
        members = (np.flatnonzero(row) for heights, own in blocks for row in heights <= own[:, None])
        return zip(weights, members, strict=True)


def _blocks(weights: Floats, points: Floats, own: Floats, margins: Floats) -> Iterator[tuple[Floats, Floats]]:
    """For a few weights at a time: the weighted sums of all points, and of each one's own point plus its margin."""
    levels = (weights * own).sum(axis=1) + margins
    size = max(1, _BLOCK // len(points))
    for start in range(0, len(weights), size):
        yield weights[start : start + size] @ points.T, levels[start : start + size]


def _distance(point: Floats, others: Floats) -> float:
    """From a point to all that some others dominate."""
    from scipy.optimize import nnls

    count = len(point)
    # The last row asks that the others' shares sum to 1.
    system = np.block([[(others - point).T, np.eye(count)], [np.ones((1, len(others))), np.zeros((1, count))]])
    return float(nnls(system, np.eye(count + 1)[-1], maxiter=100 * system.shape[1])[1])


def _convex_hull(points: Floats, budget: Budget) -> ConvexHull:
    """Qhull cannot be stopped, so it runs aside, and is left to end by itself at a time limit or Ctrl-C."""
    outcome: list[ConvexHull | Exception] = []

    def work() -> None:
        try:
            try:
                outcome.append(ConvexHull(points))
            except QhullError:
                # It could not merge facets that are nearly one. Joggled by about 1e-11, the points have none such.
                outcome.append(ConvexHull(points, qhull_options="QJ"))
        except Exception as error:
            outcome.append(error)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    while not outcome:
        worker.join(min(0.1, budget.remaining()))
    if isinstance(outcome[0], QhullError):
        raise SolverFailure(f"Qhull found no hull of {len(points):,} points: {str(outcome[0]).splitlines()[0]}")
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]
