"""Synthetic networks with memberships in the shape of the paper's Table 2."""

import inspect
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fmolp.engine.case import Case
from fmolp.errors import unknown
from fmolp.formats.load import GENERATE, bundled, is_generated, load, load_bundled
from fmolp.model.instance import Instance
from fmolp.model.membership import Membership
from fmolp.model.settings import Settings
from fmolp.model.spec import Spec, parse_spec
from fmolp.network.build import build
from fmolp.network.data import OBJECTIVES, Network
from fmolp.network.generate import generate
from fmolp.solvers.budget import Budget

DESCRIPTION = "A synthetic network."

_LEVELS = ((1, 0.8, 0.5, 0), (1, 0.9, 0.5, 0))
# A table starts a little beyond the ideal and ends well past the payoff table's worst, in shares of that range.
_SHARES = np.linspace(-0.1, 1.4, 4)


def synthetic_network(threads: int | None = None, **sizes: int) -> Network:
    network = generate(**sizes)
    instance = build(network, "")
    # Demand is linear in alpha, so tables that suit both 0 and 1 suit every alpha.
    payoffs = [Case(instance, Settings(alpha), Budget(threads)).payoff(False) for alpha in (0, 1)]
    ideals = np.min([payoff.ideal for payoff in payoffs], axis=0)
    spans = np.maximum(np.max([payoff.worst for payoff in payoffs], axis=0) - ideals, 1e-3 * ideals + 10)
    tables = [
        Membership(zip((ideal + span * _SHARES).round(), levels, strict=True))
        for ideal, span, levels in zip(ideals, spans, _LEVELS, strict=True)
    ]
    return replace(network, memberships=tuple(zip(OBJECTIVES, tables, strict=True)))


def generated_source(sizes: Mapping[str, int]) -> str:
    """How a saved result names a generated instance: by every argument of the generator."""
    defaults = {name: parameter.default for name, parameter in inspect.signature(generate).parameters.items()}
    for name in sizes:
        if name not in defaults:
            raise unknown("size", name, defaults)
    return str(Spec(GENERATE, {**defaults, **sizes}))


def load_source(source: str, threads: int | None = None) -> Instance:
    """The instance that a saved result names."""
    if not is_generated(source):
        return load_bundled(source) if source in bundled() else load(source)
    sizes = parse_spec(generated_source(parse_spec(source).arguments)).arguments
    return replace(build(synthetic_network(threads, **sizes), "generated"), description=DESCRIPTION, origin=source)
