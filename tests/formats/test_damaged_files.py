"""Truncated and mutated files give a result or one InputError, never another exception."""

import gzip
import io
import random
import shutil
import warnings
import zipfile
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmolp
from fmolp.report.save import render
from fmolp.report.tables.grid import Options

from examples import NETWORK, as_integer, network_folder
from judging import judged, judges_at_least
from outside import ROOT

SCRAPS = [
    *(
        b"",
        b"\n",
        b" ",
        b"\0",
        b"\xff",
        b",",
        b";",
        b'"',
        b"`",
        b"(",
        b")",
        b"[",
        b"]",
        b"{}",
        b"=",
        b"-",
        b"$",
        b":",
        b".",
    ),
    *(b"0", b"-1", b"1e308", b"1e999", b"1e-320", b"nan", b"inf", b"9" * 400, b"null", b"true", b"e", "²İ".encode()),
]


def damaged(content, seed):
    choose = random.Random(seed)
    for _ in range(choose.choice([1, 1, 2, 3])):
        start = choose.randrange(len(content) + 1)
        lines = content.splitlines(keepends=True) or [b""]
        line = choose.randrange(len(lines))
        words = lines[line].split(b" ")
        words[choose.randrange(len(words))] = choose.choice(SCRAPS)
        content = choose.choice(
            [
                content[:start],
                content[:start] + choose.choice(SCRAPS) + content[start + choose.choice([0, 1, 1, 4]) :],
                b"".join([*lines[:line], b" ".join(words).rstrip(b"\n") + b"\n", *lines[line + 1 :]]),
                b"".join([*lines[:line], *lines[line + 1 :]]),
                b"".join([*lines[:line], choose.choice(lines), *lines[line:]]),
            ]
        )
    return content


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    network = fmolp.load(network_folder(folder / "net"))
    mixed = replace(as_integer(fmolp.load("table3")), description="")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for instance, name in ((network, "m.toml"), (network, "m.json"), (network, "m.xlsx"), (mixed, "m.mop")):
            fmolp.export(instance, folder / name)
    fmolp.export(mixed, folder / "m.lp", "goal")
    fmolp.save(fmolp.compare("table3", ranges=True, front=True), folder / "result.json")
    (folder / "m.vlp").write_text(
        "p vlp max 1 2 2 2 2\na 1 1 1\na 1 2 1\no 1 1 1\no 2 2 2\ni 1 d 1 4\nj 1 l 0\nj 2 l 0\ne\n"
    )
    (folder / "m.mop.gz").write_bytes(gzip.compress((folder / "m.mop").read_bytes(), mtime=0))
    return folder


SEEDS = st.integers(0, 2**32)
pytestmark = [pytest.mark.filterwarnings("ignore::fmolp.InputWarning"), pytest.mark.slow]


@pytest.mark.parametrize("name", ["m.toml", "m.json", "m.mop", "m.mop.gz", "m.lp", "m.vlp", "m.xlsx"])
@judges_at_least(1)
@settings(max_examples=100)
@given(seed=SEEDS)
def test_instances(samples, name, seed):
    path = samples / f"damaged-{name}"
    content = (samples / name).read_bytes()
    inside = name.endswith(".gz") and seed % 2  # damage to the archive itself never gets past its checksum
    path.write_bytes(gzip.compress(damaged(gzip.decompress(content), seed)) if inside else damaged(content, seed))
    with suppress(fmolp.InputError):
        assert len(fmolp.compare(path, "piecewise", time_limit=1)) == 1
        judged()


@judges_at_least(1)
@settings(max_examples=150)
@given(name=st.sampled_from(list(NETWORK)), seed=SEEDS)
def test_tables(samples, name, seed):
    folder = network_folder(samples / "damaged", **{name: damaged(NETWORK[name].replace(",", ", ").encode(), seed)})
    with suppress(fmolp.InputError):
        assert len(fmolp.compare(folder, "piecewise")) == 1
        judged()


@judges_at_least(1)
@settings(max_examples=60)
@given(seed=SEEDS)
def test_the_inside_of_a_workbook(samples, seed):
    buffer = io.BytesIO()
    with zipfile.ZipFile(samples / "m.xlsx") as source, zipfile.ZipFile(buffer, "w") as target:
        victim = random.Random(seed).choice([name for name in source.namelist() if name.startswith("xl/")])
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), seed) if name == victim else source.read(name))
    (samples / "inside.xlsx").write_bytes(buffer.getvalue())
    with suppress(fmolp.InputError):
        assert len(fmolp.load(samples / "inside.xlsx").objectives) == 2
        judged()


@judges_at_least(1)
@settings(max_examples=150)
@given(seed=SEEDS)
def test_saved_results(samples, seed):
    (samples / "damaged.json").write_bytes(damaged((samples / "result.json").read_bytes(), seed))
    with suppress(fmolp.InputError):
        assert render(fmolp.read_result(samples / "damaged.json"), ".md", Options(table="all"))
        judged()
        fmolp.check(samples / "damaged.json")


@judges_at_least(1)
@settings(max_examples=150)
@given(name=st.sampled_from(["model.toml", "model.toml", "demand.csv", "limits.csv", "products.csv"]), seed=SEEDS)
def test_an_indexed_model_and_its_tables(tmp_path_factory, name, seed):
    folder = shutil.copytree(ROOT / "docs" / "examples" / "production", tmp_path_factory.mktemp("indexed") / "p")
    (folder / name).write_bytes(damaged((folder / name).read_bytes(), seed))
    with suppress(fmolp.InputError):
        assert len(fmolp.load(folder).variables.names) > 0
        judged()
