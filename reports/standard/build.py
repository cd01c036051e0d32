"""Rebuilds this folder from the standard study. With --render, it solves nothing and only renders study.json again.

Each run is solved cold, so that the times compare. README.md is written by hand, and
`pytest tests/instances/test_findings.py` says which of its statements no longer hold.
"""

import argparse
import tempfile
from pathlib import Path

import fmolp

HERE = Path(__file__).parent

RENDERED = {
    "summary.md": {},
    "section.tex": {},
    "critical-difference.svg": {"figure": "critical-difference"},
    "ranks.svg": {"figure": "ranks"},
    "profile.png": {"figure": "profile"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--render", action="store_true")
    parser.add_argument("--jobs", type=int, default=1, help="worker processes; more than one may disturb the times")
    options = parser.parse_args()
    if not options.render:
        with tempfile.TemporaryDirectory() as folder:
            study = fmolp.run_study("standard", folder, isolate=True, jobs=options.jobs).study
        fmolp.save(study, HERE / "study.json")
    study = fmolp.read_result(HERE)
    fmolp.save(study, HERE / "results.csv")
    for name, choices in RENDERED.items():
        fmolp.save(study, HERE / name, **choices)


if __name__ == "__main__":
    main()
