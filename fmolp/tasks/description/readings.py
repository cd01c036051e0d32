"""What a rule makes of one kind of row or objective, as weights on the corners. It is found by trying the rule.

The rule is given a small model with many different fuzzy numbers. Where every figure that it gives is one weighted sum
of their corners, those weights are its formula. So a user's rule has one as soon as a built-in does.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fmolp.errors import InputError
from fmolp.model.arrays import Floats
from fmolp.model.crisp import CrispModel
from fmolp.model.draft import Draft, Term
from fmolp.model.instance import Instance
from fmolp.model.membership import Sense
from fmolp.model.parts import Objective, SoftRow
from fmolp.model.settings import Settings
from fmolp.plugins.rules import defuzzify

_TRIED, _OTHER_ALPHAS, _EXACT = 24, (0.0, 1.0, 0.13, 0.37, 0.62, 0.91), 1e-9
_BOUNDS = {"<=": (-np.inf, 0.0), ">=": (0.0, np.inf), "=": (0.0, 0.0), "range": (0.0, 7.0)}


class NoFormula(Exception):
    """Its text says why, as in `gives no weighted sum of the corners`."""

    def __init__(self, cause: str, charges: bool = False) -> None:
        super().__init__(cause)
        self.charges = charges


class Shape(NamedTuple):
    kind: str
    """A key of `_BOUNDS`, or an objective's sense."""
    has_fuzzy_coefficients: bool = True
    is_soft: bool = False
    has_penalty: bool = False


class Reading(NamedTuple):
    """One crisp row or objective. Weights have a line for alpha 0 and one for 1, or a single line."""

    kind: str
    suffix: str
    coefficients: Floats
    constants: Floats
    """Of a constant on the same side as the variables."""


def readings(rule: str, alpha: float, shape: Shape, triangles: bool, alpha_by_name: bool) -> list[Reading]:
    """With `triangles`, the rule need only be a weighted sum on those, and the weight of the peak is shared out."""
    tried = partial(_tried, rule, shape, triangles)
    found = tried(alpha)
    try:
        others = [tried(other) for other in _OTHER_ALPHAS] if alpha_by_name else []
    except (NoFormula, InputError):
        return found
    if not others or any([item[:2] for item in own] != [item[:2] for item in found] for own in others):
        return found
    weights = np.array([[np.r_[item.coefficients, item.constants] for item in own] for own in (*others, found)])
    on_the_line = np.multiply.outer([*_OTHER_ALPHAS, alpha], weights[1] - weights[0]) + weights[0]
    if abs(weights - on_the_line).max() > _EXACT:
        return found
    return [
        item._replace(
            coefficients=np.r_[low.coefficients, high.coefficients], constants=np.r_[low.constants, high.constants]
        )
        for item, low, high in zip(found, *others[:2], strict=True)
    ]


def _tried(rule: str, shape: Shape, triangles: bool, alpha: float) -> list[Reading]:
    rng = np.random.default_rng(1)
    numbers = np.sort(rng.uniform(-1, 3, (2, _TRIED, 4))) * 10.0 ** rng.integers(-2, 6, (2, _TRIED, 1))
    numbers = numbers[:, :, [0, 1, 1 if triangles else 2, 3]]
    is_row = shape.kind in _BOUNDS
    model = defuzzify(_small_model(shape, numbers), Settings(defuzzify=rule, alpha=alpha))
    if len(model.variables) > 2 or (is_row and (model.costs.nnz != 1 or model.costs.sum() != 1)):
        raise NoFormula("adds variables or charges of its own", charges=True)
    parts = _rows(model, shape) if is_row else _objectives(model)
    if not parts[0] or any([part[:2] for part in own] != [part[:2] for part in parts[0]] for own in parts):
        raise NoFormula("does not treat all fuzzy numbers alike")
    found = []
    for same in zip(*parts, strict=True):
        of_x, of_y, constants = np.array([part[2] for part in same]).T
        # A row's fuzzy constant was tried on the right-hand side.
        on_constants = _weights(-numbers[1, :, ::-1] if is_row else numbers[1], constants)
        on_x = _weights(numbers[0], of_x) if shape.has_fuzzy_coefficients else on_constants
        if not np.allclose([*of_y, on_x.sum(), on_constants.sum()], 1 if is_row else of_y[0], 0, _EXACT):
            raise NoFormula("reads crisp and fuzzy numbers on different scales")
        found.append(Reading(same[0][0], same[0][1], on_x[None], on_constants[None]))
    return found


def _small_model(shape: Shape, numbers: Floats) -> Instance:
    draft, senses = Draft(), dict[str, Sense](min="min", max="max", near="near")
    draft.column("x")
    for place, (factor, constant) in enumerate(zip(*(map(tuple, own) for own in numbers.tolist()), strict=True)):
        terms: list[Term] = [("x", factor if shape.has_fuzzy_coefficients else 1.0), ("y", 1.0), (None, constant)]
        if shape.kind in senses:
            draft.add_objective(Objective(f"z{place}", senses[shape.kind], goal=0), terms)
            continue
        draft.add_row(f"r{place}", terms, *_BOUNDS[shape.kind])
        draft.soft |= {place: SoftRow(place, 1.0)} if shape.is_soft else {}
        draft.penalties |= {place: 1.0} if shape.has_penalty else {}
    if not draft.objectives:
        draft.add_objective(Objective("z", "min"), [("y", 1.0)])
    return Instance(*draft.parts())


_Parts = list[list[tuple[str, str, list[float]]]]
"""For each row or objective that was tried, what it became: each part's kind, its suffix, and its three figures."""


def _rows(model: CrispModel, shape: Shape) -> _Parts:
    parts: _Parts = [[] for _ in range(_TRIED)]
    least, most = _BOUNDS[shape.kind]
    for origin, terms, lower, upper in zip(
        model.row_origin, model.matrix.toarray().tolist(), model.row_lower, model.row_upper, strict=True
    ):
        moves = [stated - bound for stated, bound in ((least, lower), (most, upper)) if np.isfinite(bound)]
        if not moves or not np.isfinite(moves).all() or abs(moves[0] - moves[-1]) > _EXACT * max(1, abs(moves[0])):
            raise NoFormula("gives a row other bounds")
        parts[origin].append(
            (shape.kind if len(moves) > 1 else "<=" if np.isfinite(upper) else ">=", "", [*terms, moves[0]])
        )
    return parts


def _objectives(model: CrispModel) -> _Parts:
    parts: _Parts = [[] for _ in range(_TRIED)]
    for objective, terms in zip(model.objectives, model.costs.toarray().tolist(), strict=True):
        name, dot, suffix = objective.name.partition(".")
        parts[int(name[1:])].append((objective.sense, dot + suffix, [*terms, objective.constant]))
    return parts


def _weights(numbers: Floats, figures: Floats) -> Floats:
    sizes = abs(numbers).max(axis=1)
    weights = np.linalg.lstsq(numbers / sizes[:, None], figures / sizes, rcond=1e-10)[0]
    if abs((numbers @ weights - figures) / sizes).max() > _EXACT:
        raise NoFormula("gives no weighted sum of the corners")
    return np.asarray(weights.round(12) + 0.0)
