"""Fuzzy goal programming: the least sum of the memberships' shortfalls from 1, each divided by its width.

The widths are in the objectives' own units, so a change of unit changes the plan.

Reference: Mohamed 1997
"""

import fmolp


@fmolp.method("fuzzy-goal", title="Fuzzy goal programming", optimises="min sum of shortfalls", invariant=False)
def fuzzy_goal(program: fmolp.Program) -> None:
    pairs = zip(program.memberships(), program.membership_widths(), strict=True)
    program.minimize(program.sum((1 - membership) / width for membership, width in pairs))
