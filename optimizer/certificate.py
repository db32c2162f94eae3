"""Proven ceilings on the decay, and so lower bounds on the rate.

For any Z ⪰ 0 with tr(ZΠ) = 1, the decay of w is at most tr(Z G(w)) = 2cᵀw − wᵀHw, where H = K ⊙ (BᵀZB).
Within the limits, adding ⟨Y, slack(w)⟩ for any Y ⪰ 0 only raises it. The maximum of this concave quadratic
over the subspace, which one linear solve finds, is therefore a ceiling on the decay of all admissible w.
"""

from collections.abc import Sequence

import numpy as np

from optimizer.derivatives import Jacobian, add_curvature
from optimizer.problem import Problem
from optimizer.statistics import FloatArray

__all__ = ["dense_ceiling"]


def dense_ceiling(problem: Problem, weights: FloatArray, multipliers: Sequence[FloatArray]) -> float:
    """The ceiling from Z and each limit's Y, as the quadratic's value at w plus the rise from there."""
    model = problem.model
    z = multipliers[0] - multipliers[0].mean(axis=0)
    z -= z.mean(axis=1, keepdims=True)
    value = Jacobian.at(model, weights / 2).adjoint(z) @ weights
    gradient = Jacobian.at(model, weights).adjoint(z)
    for limit, multiplier in zip(problem.limits, multipliers[1:], strict=True):
        constant, cost = limit.price(multiplier)
        value += constant - cost @ weights
        gradient -= cost
    curvature = np.zeros((len(weights), len(weights)))
    add_curvature(curvature, model, z)
    rise = gradient @ problem.subspace.dense_solver(curvature)(gradient) / 4
    return float((value + abs(rise)) / np.trace(z))
