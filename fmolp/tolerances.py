"""Every tolerance of solving, each named for its purpose.

Unless its line says otherwise, each is a share of the size of the figures that it judges. In outcome space that size is
an objective's range, which is 1 once it is scaled.
"""

# What a result promises

FEASIBILITY = 1e-6
"""A reported plan may miss a row or a bound by this share of its terms. Outcomes this close count as equal."""
ENDS_COINCIDE = 1e-9
"""An objective's best and worst values are one where they differ by less than this share of its terms."""
HELD_OBJECTIVE = 1e-5
"""An objective that is held at one value keeps its membership of 1 up to this far past that value."""
REPORTED_AS_ZERO = 1e-11
"""A level this small is reported as 0, and a plan with so small a share is left out of a mix."""

# Rounding errors

SAME_VALUE = 1e-9
"""Two figures that come from different solves are equal if they are this close."""
ROUNDING = 1e-12
"""The error of a figure that has been through a solve or a long calculation."""
SUM_ROUNDING = 1e-13
"""The error of a sum of products, such as a reduced cost."""
HIGHS_PRECISION = 1e-14
"""The error of a figure that HiGHS reports."""
RATIO_ROUNDING = 1e-15
"""The error of the ratio of two coefficients."""

# Linear programs

SOLVER_TOLERANCE = 1e-7
"""Absolute. Solvers may break a row, a bound or the sign of a reduced cost by this much, so less says nothing."""
TIGHTEST_TOLERANCE = 1e-10
"""Absolute. The least that HiGHS accepts in its place."""
ZERO_PRICE = 2 * SOLVER_TOLERANCE
"""Absolute. A smaller dual or reduced cost is taken for 0."""
WRONG_PRICE = 1e-6
"""A price of this share of the largest, on a column or a row that is off its bound, disproves an optimum."""
AT_BOUND = 1e-6
"""An activity that a solver reports this close to a bound is at that bound."""
IMPROVING_RAY = 1e-8
"""Absolute. A direction of length 1 must lower the cost by this much to show that a problem is unbounded."""
SLACKS = (0.0, 1e-12, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5)
"""Without duals, an earlier optimum is held by a bound with the least of these slacks that works."""
OPTIMUM_GIVEN_UP = 1e-8
"""A later stage that loses this much of an earlier optimum is solved again, with that optimum as a bound."""
LINK_LEEWAY = 1e-6
"""The row that defines an outcome may be off by this much, since its bounds may come from an earlier solve."""
TERM_LEEWAY = 1e-11
"""The same for an outcome of integer variables alone, a row of a method, and one continuous term."""

# Integer programs

WHOLE = 1e-9
"""Absolute. A figure this close to a whole number is whole."""
ROUGHLY_WHOLE = 1e-4
"""Absolute. Every solver's integer variables are at least this close to whole numbers."""
CAREFUL_WHOLE = 1e-8
"""Absolute. HiGHS's tolerance on whole numbers in a second, careful search."""
POSSIBLE_TIE, POSSIBLE_TIE_ABSOLUTE = 1e-7, 1e-5
"""A solver cannot tell apart two assignments whose costs differ by less than that share plus that amount."""
TIE = 1e-11
"""Two assignments tie where their costs, each from its own LP, differ by less than this share of their terms."""
CUT_SLACK = 1e-11
"""A cut is weakened by this share of its terms, which is more than their rounding."""
STRICTLY_BETTER = 1e-8
"""A plan must be this much better for an earlier search to have ruled it out."""

# Curved memberships, in which both the distance and the membership run from 0 to 1

CURVE_MET = 1e-9
"""A bound this close to a curve has met it."""
LEAST_CURVE_SHARE = 1e-4
"""A method's own curve is only resolved where the part that matters is this share of its whole rise, or more."""
FLAT_CURVE_MET = 3e-7
"""The same after many rounds, since an optimum that is almost flat would need breakpoints everywhere."""
CURVED_PLAN = 1e-3
"""Near an optimum on a curve, the objectives move by the root of what the optimum does, and so by up to this."""
CLOSEST_BREAKPOINTS = 1e-7
"""No two breakpoints are closer. It is also the step over which a slope is measured."""
SAME_SLOPE = 1e-8
"""Two slopes so measured are equal if they are this close."""
SLOPE_ERROR = 1e-4
"""The least slope of a curve may be overstated by this share."""
LEVEL_SEGMENT = 1e-11
"""A segment that falls by less is level, and gets no entry in a row."""
CURVES_CANCEL = 2e-3
"""Where two distances sum to 1 within this, curves that mirror each other are given a cut."""

# Fronts and audits

SAME_POINT = 1e-7
"""Two points of a grid are one if they are this close in every objective."""
VERTEX_DEPTH = 1e-10
"""A point must lie this far below a facet to be a new vertex."""
LEAST_WEIGHT = 1e-5
"""A smaller weight on an objective is not trusted to break ties in it."""
PUBLISHED_FIGURE = 2e-8
"""No published figure counts as more exact than this, which is as exact as a solver can be."""
