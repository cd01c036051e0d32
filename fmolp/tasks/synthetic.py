"""Generated instances and their names. A network of any size gets memberships in the shape of the paper's Table 2."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fmolp.engine.case import Case
from fmolp.errors import unknown
from fmolp.formats.load import GENERATE, bundled, is_generated, load, load_bundled
from fmolp.formats.network.model import build
from fmolp.model.instance import Instance
from fmolp.model.membership import Membership
from fmolp.model.settings import Settings
from fmolp.model.spec import Spec, parse_spec
from fmolp.network.data import OBJECTIVES, Network
from fmolp.network.generate import generate
from fmolp.solvers.budget import Budget
from fmolp.tasks.families import DEFAULT_SIZE, find_family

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


def generated_source(arguments: Mapping[str, object]) -> str:
    """How a saved result names a generated instance: by every argument of its generator."""
    defaults: dict[str, Any] = {"family": None, "size": DEFAULT_SIZE, "seed": 1}
    if "family" not in arguments:
        defaults = {name: parameter.default for name, parameter in inspect.signature(generate).parameters.items()}
    for name in arguments:
        if name not in defaults:
            raise unknown("key" if "family" in arguments else "size", name, dict.fromkeys([*defaults, "family"]))
    return str(Spec(GENERATE, {**defaults, **arguments}))


def load_source(
    source: str,
    threads: int | None = None,
    *,
    data: str | None = None,
    parameters: Mapping[str, object] | None = None,
    scales: Mapping[str, float] | None = None,
) -> Instance:
    """The instance that a saved result names, with the changes to its data that the result records."""
    changes: dict[str, Any] = {"data": data, "parameters": parameters, "scale": scales}
    if not is_generated(source):
        return load(load_bundled(source) if source in bundled() else source, **changes)
    arguments = parse_spec(generated_source(parse_spec(source).arguments)).arguments
    if "family" in arguments:
        family = find_family(arguments["family"])
        return replace(family.instance(arguments["size"], arguments["seed"], **changes), origin=source)
    instance = build(synthetic_network(threads, **arguments), "generated")
    return load(replace(instance, description=DESCRIPTION, origin=source), **changes)


def with_data(instance: Instance, parameters: Mapping[str, object], scales: Mapping[str, float]) -> Instance:
    """The instance made again with other data. A family's files are gone once it is loaded, so it is generated anew."""
    source = instance.origin or ""
    if is_generated(source) and "family" in parse_spec(source).arguments:
        return load_source(source, parameters={**instance.inputs.parameters, **parameters}, scales=scales)
    return load(instance, parameters=parameters, scale=scales)
