"""A book as a CP-SAT model."""

import numpy as np

# The layer under `cp_model`, which would load pandas and make a Python object of every variable.
from ortools.sat.python import cp_model_helper as sat

from nestbid.solver.matrix import Floats, Ints, Matrix

# CP-SAT refuses an objective whose terms could add up to more than this.
_MAX_TOTAL = 2**61


class Model:
    """One variable for each ask, first, and a loss to minimise.

    Given prices, the loss is what the unsold goods would fetch, less the winners' margins. That ranks
    allocations as their surplus does, whatever the prices are. With the relaxation's prices hardly any
    term is negative, so CP-SAT sees that a few bad choices are already too costly.
    """

    def __init__(self, matrix: Matrix, hint: Ints, prices: Floats | None = None) -> None:
        total, grain = matrix.total, matrix.grain
        self._unit = grain * -(-total // (grain * _MAX_TOTAL))
        # Rounding surpluses up keeps the bound true where they are too large to be passed exactly.
        losses = -matrix.surpluses // self._unit
        values = np.bincount(hint, minlength=len(matrix))
        self.proto = sat.CpModelProto()
        self._all_prices = 0
        if prices is not None and total + prices @ (matrix.demand + 1) < self._unit * _MAX_TOTAL:
            whole = np.rint(prices / self._unit).astype(np.int64)
            self._all_prices = int(whole.sum())
            losses = np.concatenate([losses + matrix.per_ask(whole.take(matrix.goods)), whole])
            values = np.concatenate([values, ~matrix.taken_by(hint)])
            for unsold, row in enumerate(matrix.rows, start=len(matrix)):
                self.proto.constraints.add().exactly_one.literals.extend([*row, unsold])
        else:
            for row in matrix.rows:
                if len(row) > 1:
                    self.proto.constraints.add().at_most_one.literals.extend(row)
        for _ in range(len(losses)):
            self.proto.variables.add().domain.extend((0, 1))
        self.proto.objective.vars.extend(range(len(losses)))
        self.proto.objective.coeffs.extend(losses.tolist())
        self.proto.solution_hint.vars.extend(range(len(values)))
        self.proto.solution_hint.values.extend(values.tolist())

    def most_surplus(self, least_loss: int) -> int:
        return (self._all_prices - least_loss) * self._unit
