"""The solver for large networks: lower the certified ceiling, and read the weights off the certificate.

The multipliers are kept as thin factors (Burer and Monteiro), which costs little because the certificate
reads Z only between nodes at most two hops apart: modes that live far apart share a column. L-BFGS lowers
the ceiling in the factors, preconditioned by the network's Laplacian so that the number of steps hardly grows
with its diameter. The weights that attain the ceiling tend to the optimal ones. Each stage of steps ends by
measuring both; then the blend shrinks with the gap, and the rank grows if the gap has not.
"""

import time
from itertools import islice

import numpy as np
from scipy import sparse

from optimizer.low_rank import LowRankDual
from optimizer.problem import Problem
from optimizer.quasi_newton import descend
from optimizer.rules import multiples
from optimizer.solution import Search
from optimizer.spectrum import Operator, factorize, factors_cheaply
from optimizer.statistics import FloatArray

__all__ = ["matrix_free"]

FIRST_RANK = 16
MAX_FACTOR_ENTRIES = 1_000_000
STAGE_STEPS = 30
MAX_STAGES = 40
PATIENCE = 5
"""The solver gives up after this many stages in a row that leave the gap much as it was."""


def matrix_free(problem: Problem, search: Search) -> None:
    """Run stages until the search is over or the gap stops closing."""
    began = time.monotonic()
    _offer_multiples(problem, search, problem.start)
    measuring = time.monotonic() - began
    if search.over:
        return
    descent = _Descent(problem, search)
    slack, best_gap, idle = 0.3, 1.0, 0
    for _ in range(MAX_STAGES):
        descent.run_stage(slack, reserve=measuring)
        began = time.monotonic()
        search.certify(descent.ceiling())
        _offer_multiples(problem, search, problem.repair(descent.weights))
        measuring = time.monotonic() - began

        gap = 1 - search.decay / search.ceiling
        slack = min(slack, max(slack / 4, gap / 10))
        best_gap, idle = (gap, 0) if gap < 0.85 * best_gap else (best_gap, idle + 1)
        if search.over or idle == PATIENCE:
            return
        if idle == 2:
            descent.double_rank()


def _offer_multiples(problem: Problem, search: Search, weights: FloatArray) -> None:
    """Weights near the optimum overshoot in a few local modes; shrinking them all slightly mends that."""
    for scale, decay in multiples(
        problem.model, weights, 0.99, search.tolerance / 5, problem.headroom(weights)
    ):
        search.offer(scale * weights, decay)
        if search.over and search.decay > 0:
            return


class _Descent:
    """The factors, and the weights that attain their ceiling."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem, self.search, self.dual = problem, search, LowRankDual(problem)
        self.weights = search.best[1]
        self.random = np.random.default_rng(0)
        self.blend = 0.0
        nodes = problem.model.statistics.nodes
        rank, smooth = min(FIRST_RANK, nodes), self._smoother()
        modes = smooth(smooth(self.random.standard_normal((nodes, rank))))
        modes /= np.linalg.norm(modes)
        self.decay_estimate = float(2 * np.abs(problem.start) @ np.abs(problem.model.gain(modes)))
        self.factors = [modes]
        for limit in problem.limits:
            factor = limit.draw_factor(self.random, rank)
            worth = np.vdot(factor, limit.apply_slack(problem.start, factor))
            self.factors.append(factor * np.sqrt(0.1 * self.decay_estimate / worth))

    def run_stage(self, slack: float, reserve: float) -> None:
        """Lower the ceiling with a blend that raises it by about the share `slack`."""
        search, smooth = self.search, self._smoother()
        typical_mode = float(self.dual.uniform_gain @ self._typical_weights())
        self.blend = slack * min(self.decay_estimate, search.ceiling) / typical_mode
        stiffness = [limit.ceiling or np.mean(self._typical_weights()) for limit in self.problem.limits]

        def precondition(vector: FloatArray) -> FloatArray:
            modes, *others = self._split(vector)
            return _join([smooth(modes), *map(np.divide, others, stiffness)])

        for point in islice(descend(self._objective, _join(self.factors), precondition), STAGE_STEPS):
            self.factors = self._normalized(point)[0]
            search.count_iteration()
            if search.seconds_left < reserve:
                break

    def ceiling(self) -> float:
        quadratic = self.dual.quadratic(self.factors, self.blend)
        self.weights = quadratic.climb(self.weights, 1e-8, 1000)
        self.decay_estimate = quadratic(self.weights)
        return quadratic.ceiling(self.weights) / (1 + self.blend)

    def double_rank(self) -> None:
        """Add faint random columns, from which the modes that were left out can grow."""
        nodes, rank = self.factors[0].shape
        if rank >= nodes or 2 * rank * nodes > MAX_FACTOR_ENTRIES:
            return
        for index, factor in enumerate(self.factors):
            if factor.ndim == 2:
                noise = self.random.standard_normal(factor.shape) * np.sqrt(self.blend / factor.size)
                self.factors[index] = np.hstack([factor, noise])

    def _objective(self, point: FloatArray) -> tuple[float, FloatArray]:
        factors, norm = self._normalized(point)
        quadratic = self.dual.quadratic(factors, self.blend)
        self.weights = quadratic.climb(self.weights, 0.03, 200)
        return quadratic(self.weights), _join(self.dual.gradient(factors, self.weights)) / norm

    def _typical_weights(self) -> FloatArray:
        return np.abs(self.search.best[1]) + 0.1 * float(np.abs(self.problem.start).mean())

    def _smoother(self) -> Operator:
        """Solves with the expected Laplacian, or with its diagonal where that is too dear; then centres."""
        statistics, incidence = self.problem.model.statistics, self.problem.model.incidence
        flows = statistics.delivery_ratio * self._typical_weights() * (2 if statistics.symmetric else 1)
        laplacian = (incidence @ sparse.diags_array(flows) @ incidence.T).tocsr()
        shift = max(self.search.decay, 1e-9 * laplacian.diagonal().max())
        matrix = laplacian + shift * sparse.eye_array(statistics.nodes)
        factors = factorize(matrix if factors_cheaply(matrix) else sparse.diags_array(matrix.diagonal()))
        return lambda values: _centred(factors.solve(_centred(values)))

    def _split(self, vector: FloatArray) -> list[FloatArray]:
        parts = np.split(vector, np.cumsum([factor.size for factor in self.factors])[:-1])
        return [part.reshape(factor.shape) for part, factor in zip(parts, self.factors, strict=True)]

    def _normalized(self, point: FloatArray) -> tuple[list[FloatArray], float]:
        modes, *others = self._split(point)
        modes = _centred(modes)
        norm = float(np.linalg.norm(modes))
        return [factor / norm for factor in (modes, *others)], norm


def _join(factors: list[FloatArray]) -> FloatArray:
    return np.concatenate([factor.ravel() for factor in factors])


def _centred(values: FloatArray) -> FloatArray:
    return np.asarray(values - values.mean(axis=0))
