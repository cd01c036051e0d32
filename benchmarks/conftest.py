"""Each benchmark records a time under a name. The ratios between them are printed and judged at the end."""

import os
from pathlib import Path

import pytest

from fmolp.results.export import write_tables
from fmolp.results.synthetic import synthetic_network

SHARED = Path(__file__).resolve().parents[2] / "shared"
SIZES = {
    "paper-size": {},
    "tenfold": {"supply": 12, "filling": 12, "centres": 410, "periods": 12},
    "hundredfold": {"supply": 30, "filling": 30, "centres": 2050, "periods": 24},
}

# The first time over the second, and the bound that it must keep.
RATIOS = [
    ("script on cbc, tenfold", "command, tenfold", ">=", 15),
    ("script on highs, tenfold", "command, tenfold", ">=", 15),
    ("script on cbc, paper-size", "command, paper-size", ">=", 2),
    ("script on highs, paper-size", "command, paper-size", ">=", 1),
    ("compare, tenfold", "cold solve, tenfold", "<=", 3.5),
    ("compare, hundredfold", "cold solve, hundredfold", "<=", 5),
    ("load, hundredfold", "load, tenfold", "<=", 12),
    ("all methods, tenfold", "compare, tenfold", "<=", 2),
    ("front, paper-size", "cold solve, paper-size", "<=", 25),
    ("pyaugmecon, knapsack", "front, knapsack", ">=", 1),
    ("read MPS", "read MPS in HiGHS", "<=", 4),
    ("read MPS", "read a tenth of the MPS", "<=", 15),
    ("read an expression", "read a tenth of the expression", "<=", 15),
    ("study on 1 job", "study on 2 jobs", ">=", 1.6),
    ("finished study again", "study on 1 job", "<=", 0.2),
]
seconds = {}
# An installed package has its bytecode; without it, every start would also time the compiler.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
remarks = []


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    """The folder of a synthetic network of each size: the shared one where there is one, else a generated one."""
    root = tmp_path_factory.mktemp("networks")

    def folder(size):
        if (SHARED / "networks" / size).exists():
            return SHARED / "networks" / size
        if not (root / size).exists():
            write_tables(synthetic_network(**SIZES[size]), root / size)
        return root / size

    return folder


@pytest.fixture
def race(benchmark):
    def run(name, work, rounds=5, warm=True, own_seconds=None):
        outcome = benchmark.pedantic(work, rounds=rounds, warmup_rounds=int(warm))
        seconds[name] = own_seconds(outcome) if own_seconds else benchmark.stats.stats.median
        return outcome

    return run


@pytest.fixture
def remark(benchmark):
    def note(name, value):
        benchmark.extra_info[name] = value
        remarks.append(f"{name}: {value}")

    return note


def verdicts():
    for first, second, relation, bound in RATIOS:
        if first in seconds and second in seconds:
            ratio = seconds[first] / seconds[second]
            text = f"{first} ({seconds[first]:.3g} s) / {second} ({seconds[second]:.3g} s) = {ratio:.3g}"
            yield (ratio >= bound if relation == ">=" else ratio <= bound), f"{text}, must be {relation} {bound}"


def pytest_sessionfinish(session):
    if not all(met for met, _ in verdicts()):
        session.exitstatus = 1


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ratios")
    for met, text in verdicts():
        terminalreporter.line(f"{'met   ' if met else 'MISSED'} {text}")
    for text in remarks:
        terminalreporter.line(text)
