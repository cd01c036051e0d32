"""`make fuzz`: fmolp against the exact oracle, on many random models. From tests/: python -m fuzz --help"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from fuzz.trial import trial

MODELS = {"highs": 10_000, "cbc": 1_000, "glpk": 1_000}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", default=list(MODELS))
    parser.add_argument("--models", type=int, help="how many, for each solver")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--designs", action="store_true", help="network designs, searched by shared cuts")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    clean = True
    for solver in options.solvers:
        seeds, counts = range(options.first, options.first + (options.models or MODELS.get(solver, 1_000))), Counter()
        with ProcessPoolExecutor(options.jobs) as pool:
            for faults in pool.map(partial(trial, solver=solver, designs=options.designs), seeds, chunksize=10):
                for fault in faults:
                    counts[fault.kind] += 1
                    print(f"{solver}: {fault.kind}: {fault.text}", flush=True)
        kinds = f"{counts['wrong']} wrong, {counts['noted']} wrong with a note, {counts['failed']} failed"
        print(f"{solver}: {len(seeds):,} models, three runs each: {kinds}", flush=True)
        clean = clean and not (counts.total() if solver == "highs" else counts["wrong"])
    return 0 if clean else 1


if __name__ == "__main__":
    sys.exit(main())
