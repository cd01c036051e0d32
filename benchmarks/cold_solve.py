"""The yardstick: one solve for least cost, in HiGHS as it comes."""

import highspy
import numpy as np

from fmolp.model.settings import Settings
from fmolp.plugins.rules import defuzzify


def cold_solve(instance):
    model = defuzzify(instance, Settings())
    variables, matrix, cost = instance.variables, model.matrix, model.costs.toarray()[0]

    def solve():
        highs = highspy.Highs()
        highs.silent()
        highs.addVars(len(variables), variables.lower, variables.upper)
        highs.changeColsCost(len(variables), np.arange(len(variables)), cost)
        sides = model.row_lower, model.row_upper
        highs.addRows(matrix.shape[0], *sides, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.run()
        return highs.getObjectiveValue()

    return solve
