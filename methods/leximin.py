"""The least membership as high as it will go, then the second least, and so on. Its stages are those memberships.

The sum of the k least memberships is the most that `k t - sum of max(0, t - mu)` can be, over all t. Each stage raises
that sum for one more k, with the earlier sums held.

Reference: Dubois and Fortemps 1999
"""

import fmolp

MOST = 40
"""Each membership adds a stage, and each stage a row for every membership."""


@fmolp.method("leximin", title="Leximin", optimises="max L, then the next least", formula="max L, then the next least")
def leximin(program: fmolp.Program) -> None:
    memberships = program.memberships()
    if len(memberships) > MOST:
        program.skip(
            f"leximin solves a stage for each membership and takes at most {MOST}, but there are "
            f"{len(memberships):,}; two-phase also gives an efficient max-min plan"
        )
    held = program.level_below(memberships)
    program.maximize(held)
    for k in range(2, len(memberships) + 1):
        threshold = program.variable(f"threshold_{k}")
        gaps = [program.variable(f"gap_{k}_{number}", lower=0) for number in range(1, len(memberships) + 1)]
        for gap, membership in zip(gaps, memberships, strict=True):
            program.require(gap >= threshold - membership)
        least_k = k * threshold - sum(gaps)
        program.maximize(least_k - held)
        held = least_k
