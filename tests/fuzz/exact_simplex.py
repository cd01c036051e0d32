"""A simplex method in whole numbers, which rounds nothing. It shares no code with fmolp or with any solver.

It minimises several costs, one after another, subject to A x <= b and x >= 0. The tableau is kept as whole numbers
over one common divisor (Edmonds), and Bland's rule keeps it from cycling.
"""

from fractions import Fraction
from math import lcm

INFEASIBLE, UNBOUNDED = "infeasible", "unbounded"


def whole(row):
    scale = lcm(*(entry.denominator for entry in row))
    return [entry.numerator * (scale // entry.denominator) for entry in row]


class Tableau:
    """Row i says: divisor * basic[i] + sum of row[j] * outside[j] = row[-1]. The costs follow the rows."""

    def __init__(self, rows, costs):
        self.width, self.height = len(costs[0]), len(rows)
        # One more column is taken off every row, so that some value of it is feasible. The first cost drives it to 0.
        self.rows = [[*entries[:-1], -1, entries[-1]] for entries in map(whole, rows)]
        self.rows += [[0] * self.width + [1, 0]] + [[*whole(cost), 0, 0] for cost in costs]
        self.outside, self.basic = [*range(self.width), -1], list(range(self.width, self.width + self.height))
        self.divisor = 1

    def pivot(self, row, column):
        chosen, divisor = self.rows[row], self.divisor
        pivot = chosen[column]
        for index, other in enumerate(self.rows):
            if index != row:
                factor = other[column]
                other = self.rows[index] = [
                    (a * pivot - factor * b) // divisor for a, b in zip(other, chosen, strict=True)
                ]
                other[column] = -factor
        chosen[column], self.divisor = divisor, pivot
        if pivot < 0:
            self.rows, self.divisor = [[-entry for entry in other] for other in self.rows], -pivot
        self.basic[row], self.outside[column] = self.outside[column], self.basic[row]

    def minimise(self, count):
        """The first so many costs, in order. False where they fall without end."""
        while True:
            prices = zip(*self.rows[self.height : self.height + count], strict=True)
            falling = [j for j, price in zip(range(self.width + 1), prices, strict=False) if price < (0,) * count]
            if not falling:
                return True
            column = min(falling, key=self.outside.__getitem__)
            limiting = [i for i in range(self.height) if self.rows[i][column] > 0]
            if not limiting:
                return False
            self.pivot(
                min(limiting, key=lambda i: (Fraction(self.rows[i][-1], self.rows[i][column]), self.basic[i])), column
            )


def minimise(rows, costs):
    """Each row is its entries, then its right-hand side. Gives x, INFEASIBLE or UNBOUNDED."""
    tableau = Tableau(rows, costs)
    lowest = min(range(len(rows)), key=lambda i: tableau.rows[i][-1], default=None)
    if lowest is not None and tableau.rows[lowest][-1] < 0:
        tableau.pivot(lowest, tableau.width)
        tableau.minimise(1)
        if tableau.rows[tableau.height][-1]:
            return INFEASIBLE
    if not tableau.minimise(1 + len(costs)):
        return UNBOUNDED
    values = {name: Fraction(row[-1], tableau.divisor) for name, row in zip(tableau.basic, tableau.rows, strict=False)}
    return [values.get(column, 0) for column in range(tableau.width)]
