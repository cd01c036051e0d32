"""Reading large files: against HiGHS's own reader, and against a tenth of the size."""

import highspy
import numpy as np
import pytest
from scipy import sparse

import fmolp


@pytest.fixture(scope="module")
def mps(tmp_path_factory):
    paths = {}
    for entries in (100_000, 1_000_000):
        random, width = np.random.default_rng(0), entries // 10
        matrix = sparse.random_array((width // 2, width), density=18 / width, rng=random)
        matrix.data = (1 + 99 * matrix.data).round(3)
        instance = fmolp.Instance.from_arrays(random.integers(1, 99, (1, width)), matrix, row_upper=100)
        paths[entries] = tmp_path_factory.mktemp("mps") / "model.mps"
        fmolp.export(instance, paths[entries].with_suffix(".mop"))[0].rename(paths[entries])
    return paths


@pytest.mark.filterwarnings("ignore:.*states no sense:fmolp.InputWarning")
def test_mps(race, remark, mps):
    def read_in_highs():
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(mps[1_000_000]))
        return highs.getNumNz()

    seconds, outcomes = race(
        lambda: fmolp.load(mps[1_000_000]), 3, highs=read_in_highs, tenth=lambda: fmolp.load(mps[100_000])
    )
    assert outcomes["ours"].rows.matrix.nnz == outcomes["highs"] == 900_000
    assert remark("times HiGHS's", seconds["ours"] / seconds["highs"]) <= 4
    assert remark("times a tenth", seconds["ours"] / seconds["tenth"]) <= 15


def test_expression(race, remark, tmp_path):
    for terms in (10_000, 100_000):
        text = " + ".join(f"{index % 97 + 1}.5 x{index}" for index in range(terms))
        (tmp_path / f"{terms}.toml").write_text(
            f'[objectives.z]\nminimize = "{text}"\n[constraints]\nc = "{text} >= 1"'
        )
    seconds, outcomes = race(
        lambda: fmolp.load(tmp_path / "100000.toml"), 3, tenth=lambda: fmolp.load(tmp_path / "10000.toml")
    )
    assert len(outcomes["ours"].variables) == 100_000
    assert remark("times a tenth", seconds["ours"] / seconds["tenth"]) <= 15
