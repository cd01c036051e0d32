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


@pytest.mark.parametrize(("name", "entries"), [("read MPS", 1_000_000), ("read a tenth of the MPS", 100_000)])
def test_mps(race, mps, name, entries):
    instance = race(name, lambda: fmolp.load(mps[entries]))
    assert instance.rows.matrix.nnz + instance.costs.nnz == entries


def test_mps_in_highs(race, mps):
    def read():
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(mps[1_000_000]))
        return highs.getNumNz()

    assert race("read MPS in HiGHS", read) == 900_000


@pytest.mark.parametrize(
    ("name", "terms"), [("read an expression", 100_000), ("read a tenth of the expression", 10_000)]
)
def test_expression(race, tmp_path, name, terms):
    text = " + ".join(f"{index % 97 + 1}.5 x{index}" for index in range(terms))
    path = tmp_path / "long.toml"
    path.write_text(f'[objectives.z]\nminimize = "{text}"\n[constraints]\nc = "{text} >= 1"\n')
    assert len(race(name, lambda: fmolp.load(path), rounds=3).variables) == terms
