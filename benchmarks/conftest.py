"""Each benchmark is a race. Its runners take turns, so a slow spell of the machine falls on all of them alike."""

import math
import os
import time
from pathlib import Path

import pytest

from fmolp.tasks.export import write_tables
from fmolp.tasks.synthetic import synthetic_network

SIZES = {
    "paper-size": {},
    "tenfold": {"supply": 12, "filling": 12, "centres": 410, "periods": 12},
    "hundredfold": {"supply": 30, "filling": 30, "centres": 2050, "periods": 24},
}

lines = []
# An installed package has its bytecode; without it, every start would also time the compiler.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(scope="session")
def public():
    """Data that is not in this repository, and may be absent."""
    return Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def network(tmp_path_factory, public):
    """The folder of a synthetic network of each size: the shared one where there is one, else a generated one."""
    root = tmp_path_factory.mktemp("networks")

    def folder(size):
        if (public / "networks" / size).exists():
            return public / "networks" / size
        if not (root / size).exists():
            write_tables(synthetic_network(**SIZES[size]), root / size)
        return root / size

    return folder


@pytest.fixture
def race(benchmark, remark):
    """Times `ours`, and before each round of it each rival. Gives the best seconds and the last outcome, by name."""

    def run(ours, rounds, **rivals):
        seconds, outcomes = dict.fromkeys(rivals, math.inf), {}

        def rivals_turn():
            for name, work in rivals.items():
                start = time.perf_counter()
                outcomes[name] = work()
                seconds[name] = min(seconds[name], time.perf_counter() - start)

        outcomes["ours"] = benchmark.pedantic(ours, setup=rivals_turn, rounds=rounds)
        seconds["ours"] = benchmark.stats.stats.min
        remark("seconds", ", ".join(f"{name} {value:.3g}" for name, value in seconds.items()))
        return seconds, outcomes

    return run


@pytest.fixture
def remark(benchmark, request):
    """Keeps a figure with the benchmark, prints it at the end, and returns it."""

    def note(name, value):
        benchmark.extra_info[name] = value
        lines.append(f"{request.node.name}: {name}: {format(value, '.3g') if isinstance(value, float) else value}")
        return value

    return note


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for line in lines:
        terminalreporter.line(line)
