"""Random parameters. A draw is a hash of the seed, the parameter's name, the call's number and the members.

So it depends on no other parameter and on no set's size, and it is the same on every machine and in every release.
"""

from collections.abc import Sequence

import numpy as np

from fmolp.formats.algebra import syntax
from fmolp.formats.indexed.scope import Scope
from fmolp.formats.indexed.values import refuse
from fmolp.model.arrays import Floats
from fmolp.model.fingerprints import Hashes, combined, of_texts

# A normal quantile may differ in its last bits between machines, so it is rounded to this step.
_STEP = 2.0**-30
_OF_SETS = ("count", "first", "last", "position")


def keys_of(texts: Sequence[str], scope: Scope) -> Hashes:
    """For each combination of the indices, a hash of these texts and its members."""
    members = (of_texts(axis.labels)[axis.locate([codes])] for codes, axis in scope.columns)
    return np.broadcast_to(combined(*of_texts(texts)[:, None], *members), scope.size)


def drawn(function: str, first: Floats, second: Floats, share: Floats) -> Floats:
    """The quantile at `share` of the distribution with these two arguments."""
    refuse(~np.isfinite(first + second), f"the arguments of {function} must be finite")
    if function == "normal":
        from scipy.special import ndtri

        refuse(second < 0, lambda row: f"a standard deviation is 0 or more, not {second[row]:.12g}")
        return np.asarray(first + second * (np.round(ndtri(share) / _STEP) * _STEP))
    refuse(first > second, lambda row: f"the lower end {first[row]:.12g} is above the upper end {second[row]:.12g}")
    if function == "uniform":
        return first + (second - first) * share
    refuse((first % 1 != 0) | (second % 1 != 0), "the ends of randint must be whole numbers")
    return np.minimum(first + np.floor((second - first + 1) * share), second)


def misplaced(tree: syntax.Node) -> list[syntax.Call]:
    """The draws inside a set or a clause, which are worked out for fewer indices than are bound."""
    of_sets = syntax.For | syntax.If | syntax.Range | syntax.Listing
    nodes = (
        node
        for node in syntax.walk(tree)
        if isinstance(node, of_sets) or (isinstance(node, syntax.Call) and node.function in _OF_SETS)
    )
    return [call for node in nodes for call in syntax.draws_in(node)]
