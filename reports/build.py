"""Rebuilds this folder: the baselines, the paper's Table 3 and `lpg`."""

from pathlib import Path

import fmolp
from fmolp.formats.load import bundled

HERE = Path(__file__).parent

# Each rendered file, with the saved result that it comes from and its options.
RENDERED = {
    "table3/comparison.md": ("table3/results.json", {"table": "all"}),
    "table3/comparison.tex": ("table3/results.json", {}),
    "table3/report.html": ("table3/results.json", {}),
    "lpg/comparison.md": ("lpg/results.json", {"table": "all"}),
    "lpg/comparison.tex": ("lpg/results.json", {}),
    "lpg/report.html": ("lpg/results.json", {}),
    "lpg/front.svg": ("lpg/results.json", {"figure": "front"}),
    "lpg/memberships.svg": ("lpg/results.json", {"figure": "memberships"}),
}


def main() -> None:
    for name in bundled():
        fmolp.save(fmolp.compare(name, "all"), HERE / "baselines" / f"{name}.json")
    for name in ("table3", "lpg"):
        fmolp.save(fmolp.compare(name, ranges=True, front=True), HERE / name / "results.json")
    fmolp.save(fmolp.solve("lpg"), HERE / "lpg" / "map.svg")
    for name, (source, options) in RENDERED.items():
        fmolp.save(fmolp.read_result(HERE / source), HERE / name, **options)


if __name__ == "__main__":
    main()
