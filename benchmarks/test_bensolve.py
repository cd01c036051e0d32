"""`front --exact` against Bensolve, through benpy, on synthetic networks with a third objective."""

import warnings

import benpy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import KDTree

import fmolp
from fmolp.model.settings import Settings
from fmolp.plugins.rules import defuzzify
from fmolp.tasks.export import write_tables
from fmolp.tasks.synthetic import synthetic_network

SMALL = {"supply": 3, "filling": 3, "centres": 20, "periods": 3, "lanes": 6}
# Bensolve's tolerances are absolute. It loses vertices where a range is 1, and invents some where it is 10,000.
RANGE = 100
SAME = 1e-6


def with_risk(folder, exposed):
    """Cost, distance, and a risk: the tonne-kilometres on a random share of the lanes and periods."""
    network = fmolp.load(folder)
    model, variables = defuzzify(network, Settings()), network.variables
    cost, distance = model.costs.toarray()
    risk = distance * (np.random.default_rng(0).uniform(size=len(distance)) < exposed)
    bounds = {"row_lower": model.row_lower, "row_upper": model.row_upper}
    return fmolp.Instance.from_arrays(
        [cost, distance, risk], model.matrix, **bounds, lower=variables.lower, upper=variables.upper
    )


def bensolve(instance, ranges, algorithm):
    """It is handed the ranges and told that the problem is bounded. Gives its vertices, in shares of the ranges."""
    rows, variables = instance.rows, instance.variables
    problem = benpy.vlpProblem(
        B=sparse.lil_matrix(rows.matrix),
        a=rows.lower,
        b=rows.upper,
        P=RANGE * instance.costs.toarray() / ranges[:, None],
        l=variables.lower,
        s=variables.upper,
        opt_dir=1,
    )
    problem.options = problem.default_options | {"message_level": 0, "bounded": True, "alg_phase2": algorithm}

    def solve():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that it has kept no plans
            image = benpy.solve(problem).Primal
        return np.array(image.vertex_value)[np.array(image.vertex_type) == 1] / RANGE

    return solve


def strays(these, those):
    """For each of these that is none of those: how far it stands out from all that those dominate."""
    tree, distances = KDTree(those), []
    for point in these[tree.query(these)[0] > SAME]:
        near = (those[tree.query(point, k=min(200, len(those)))[1]] - point) / SAME
        shares = np.r_[np.ones(len(near)), 0]
        bounds = [*[(0, None)] * len(near), (None, None)]
        distances.append(SAME * linprog(1 - shares, np.c_[near.T, -np.ones(3)], np.zeros(3), [shares], [1], bounds).fun)
    return np.array(distances)


def times_faster(race, remark, instance):
    """Than the better of Bensolve's two algorithms, once the vertices are seen to be the same."""
    ranges = np.ptp(fmolp.front(instance, exact=True).points, axis=0)
    rivals = {algorithm: bensolve(instance, ranges, algorithm) for algorithm in ("primal", "dual")}
    seconds, outcomes = race(lambda: fmolp.front(instance, exact=True), 3, **rivals)

    ours = np.array(outcomes["ours"].points) / ranges
    remark("variables", len(instance.variables))
    assert outcomes["ours"].exact and remark("vertices", len(ours)) >= 100
    for name in rivals:
        missed, extra = strays(outcomes[name], ours), strays(ours, outcomes[name])
        remark(
            f"{name}: its points, those that are not ours, ours that it lacks",
            (len(outcomes[name]), len(missed), len(extra)),
        )
        assert missed.max(initial=0) <= SAME
        # Its dual algorithm passes over some vertices that its primal one finds, but its time counts all the same.
        assert extra.max(initial=0) <= SAME or name == "dual"
    return remark("times faster", min(seconds[name] for name in rivals) / seconds["ours"])


def test_the_paper_size_front_against_bensolve(race, remark, network):
    assert times_faster(race, remark, with_risk(network("paper-size"), 0.02)) > 1


def test_a_small_networks_front_against_bensolve(race, remark, tmp_path):
    """On a few hundred variables a solve costs less than Python's work around it, so this ratio has no bound."""
    write_tables(synthetic_network(**SMALL), tmp_path)
    times_faster(race, remark, with_risk(tmp_path, 0.5))
