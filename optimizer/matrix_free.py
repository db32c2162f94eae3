"""The solver for large networks: lower the certified ceiling, and read the weights off the certificate.

The multipliers are kept as thin factors (Burer and Monteiro), which loses little because the certificate
reads Z only between nodes at most two hops apart: modes that live far apart share a column. L-BFGS lowers
the ceiling in the factors, preconditioned by the network's Laplacian so that the number of steps hardly grows
with its diameter. The weights that attain the ceiling tend to the optimal ones.

The work goes in stages. During one, a spring holds the weights near those of the stage before, which makes
this an augmented Lagrangian method. After it, the true decay and the true ceiling are measured. Then the
blend and the spring are retuned, and the rank grows if the gap has stopped closing.
"""

import time
from itertools import count, islice

import numpy as np
from scipy import sparse

from optimizer.link_kernels import Rows, substitute
from optimizer.low_rank import LowRankDual
from optimizer.problem import Problem
from optimizer.quasi_newton import descend
from optimizer.rules import fixed_metropolis, multiples
from optimizer.solution import Search
from optimizer.spectrum import Operator, factorize, factors_cheaply
from optimizer.statistics import FloatArray

__all__ = ["matrix_free"]

FIRST_RANK = 16
MAX_FACTOR_ENTRIES = 640_000
FIRST_STEPS = 20

MAX_WORK = 24_000
"""Steps times rank, which bounds the time of a search that has no time limit."""

PATIENCE = 6
"""The solver gives up after this many stages in a row that leave the gap much as it was."""


def matrix_free(problem: Problem, search: Search, stages: int | None = None) -> None:
    """Run stages until the search is over or the gap stops closing, but no more than `stages`."""
    began = time.monotonic()
    _offer_multiples(problem, search, problem.start, 0.05, np.inf)
    measuring = time.monotonic() - began
    if search.over:
        return
    descent = _Descent(problem, search)
    blend = 0.3
    spring = 1.0
    marked_gap = 1.0
    idle = work = 0
    for steps in islice(count(FIRST_STEPS, 4), stages):
        descent.run_stage(steps, blend, spring, reserve=measuring)
        work += steps * descent.factors[0].shape[1]
        began = time.monotonic()
        promised, blended, highest = descent.certify()
        accuracy = min(0.02, (1 - search.decay / search.ceiling) / 5)
        weights = problem.repair(descent.anchor)
        attained = _offer_multiples(problem, search, weights, accuracy, 1.0, descent.factors[0])
        measuring = time.monotonic() - began

        gap = 1 - search.decay / search.ceiling
        idle += 1
        if gap < 0.9 * marked_gap:
            marked_gap = gap
            idle = 0
        if search.over or idle == PATIENCE or (work > MAX_WORK and search.time_limit is None):
            return
        if idle == 3:
            descent.double_rank()
        # The blend may cost a fifth of the gap.
        blend *= _ratio(gap * search.ceiling / 5, blended - promised, 1 / 4, 1)
        # A stiff spring steadies the weights and a soft one tightens the ceiling: balance the two errors.
        spring *= _ratio(promised - attained, highest - blended, 1 / 16, 16) ** 0.5


def _ratio(above: float, below: float, least: float, most: float) -> float:
    return min(max(max(above, 1e-15) / max(below, 1e-15), least), most)


def _offer_multiples(
    problem: Problem,
    search: Search,
    weights: FloatArray,
    accuracy: float,
    largest: float,
    slow: FloatArray | None = None,
) -> float:
    """The best decay of a multiple: near the optimum a few local modes overshoot, which shrinking mends."""
    best = -np.inf
    largest = min(largest, problem.headroom(weights))
    for scale, decay in multiples(problem.model, weights, 1 - accuracy, accuracy, largest, slow):
        search.offer(scale * weights, decay)
        best = max(best, decay)
        if search.over and best > 0:
            break
    return best


class _Descent:
    """The factors, the weights that attain their ceiling, and the anchor of the spring."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem = problem
        self.search = search
        self.dual = LowRankDual(problem)
        self.weights = self.anchor = search.weights
        self.random = np.random.default_rng(0)
        self.blend = 0.0
        nodes = problem.model.statistics.nodes
        rank = min(FIRST_RANK, nodes)
        smooth = self._smoother()
        modes = smooth(smooth(self.random.standard_normal((nodes, rank))))
        modes /= np.linalg.norm(modes)
        self.decay_guess = float(np.sum(self._typical_flows() @ problem.model.across(modes) ** 2))
        self.factors = [modes]
        for limit in problem.limits:
            factor = limit.draw_factor(self.random, rank)
            worth = np.vdot(factor, limit.apply_slack(problem.start, factor))
            self.factors.append(factor * np.sqrt(0.1 * self.decay_guess / worth))

    def run_stage(self, steps: int, blend: float, spring: float, reserve: float) -> None:
        """Lower the ceiling. `blend` and `spring` are in units that would about double it."""
        typical = self._typical_weights()
        smooth = self._smoother()
        unit = min(self.decay_guess, self.search.ceiling) / float(self.dual.uniform_gain @ typical)
        self.blend = blend * unit
        stiffness = spring * unit * self.dual.floor
        slacks = [limit.ceiling or typical.mean() for limit in self.problem.limits]

        def objective(point: FloatArray) -> tuple[float, FloatArray]:
            factors, norm = self._normalized(point)
            quadratic = self.dual.quadratic(factors, self.blend).anchored(self.anchor, stiffness)
            self.weights = quadratic.climb(self.weights, 0.03)
            return quadratic(self.weights), _join(self.dual.gradient(factors, self.weights)) / norm

        def precondition(vector: FloatArray) -> FloatArray:
            modes, *others = self._split(vector)
            return _join([smooth(modes), *map(np.divide, others, slacks)])

        objective(_join(self.factors))  # a second solve here keeps the first line search from a false value
        average = None
        for step, point in enumerate(islice(descend(objective, _join(self.factors), precondition), steps)):
            self.factors = self._normalized(point)[0]
            # The weights jitter around the optimum, and the decay is concave: their average does better.
            average = self.weights if average is None else average + (self.weights - average) * 4 / (step + 4)
            self.search.count_iteration()
            if self.search.seconds_left < reserve:
                break
        self.anchor = self.weights if average is None else average

    def certify(self) -> tuple[float, float, float]:
        """Prove a ceiling. Return the quadratic at the anchor, without and with the blend, and at its top."""
        self.decay_guess = self.dual.certify(self.search, self.factors, self.blend, self.weights)
        plain, blended = (self.dual.quadratic(self.factors, blend)(self.anchor) for blend in (0, self.blend))
        return plain, blended / (1 + self.blend), self.decay_guess

    def double_rank(self) -> None:
        """Add faint random columns, from which the modes that were left out can grow."""
        nodes, rank = self.factors[0].shape
        if rank >= nodes or 2 * rank * nodes > MAX_FACTOR_ENTRIES:
            return
        for index, factor in enumerate(self.factors):
            if factor.ndim == 2:
                noise = self.random.standard_normal(factor.shape) * np.sqrt(self.blend / factor.size)
                self.factors[index] = np.hstack([factor, noise])

    def _typical_weights(self) -> FloatArray:
        metropolis = fixed_metropolis(self.problem.model.statistics)
        return np.abs(self.search.weights) + 0.1 * float(metropolis.mean())

    def _typical_flows(self) -> FloatArray:
        """The weights of the symmetric Laplacian that G resembles on smooth modes."""
        statistics = self.problem.model.statistics
        return statistics.delivery_ratio * self._typical_weights() * (2 if statistics.symmetric else 1)

    def _smoother(self) -> Operator:
        """Solves with the expected Laplacian, or with its diagonal where that is too dear; then centres."""
        incidence = self.problem.model.incidence
        laplacian = (incidence @ sparse.diags_array(self._typical_flows()) @ incidence.T).tocsr()
        shift = max(self.search.decay, 1e-9 * laplacian.diagonal().max())
        matrix = laplacian + shift * sparse.eye_array(incidence.shape[0])
        solve = _solver(matrix if factors_cheaply(matrix) else sparse.diags_array(matrix.diagonal()))
        return lambda values: _centred(solve(_centred(values)))

    def _split(self, vector: FloatArray) -> list[FloatArray]:
        parts = np.split(vector, np.cumsum([factor.size for factor in self.factors])[:-1])
        return [part.reshape(factor.shape) for part, factor in zip(parts, self.factors, strict=True)]

    def _normalized(self, point: FloatArray) -> tuple[list[FloatArray], float]:
        modes, *others = self._split(point)
        modes = _centred(modes)
        norm = float(np.linalg.norm(modes))
        return [factor / norm for factor in (modes, *others)], norm


def _solver(matrix: sparse.csr_array) -> Operator:
    """Solves with a positive definite matrix for many columns, which SuperLU is slower at."""
    factors = factorize(matrix)
    upper = Rows.of(sparse.triu(factors.L.T, 1, "csr"))
    pivots = factors.U.diagonal()
    position = factors.perm_c.copy()  # a view would keep the factors alive
    order = np.argsort(position)

    def solve(values: FloatArray) -> FloatArray:
        ordered = values.take(order, axis=0)
        substitute(upper, pivots, ordered)
        return np.asarray(ordered.take(position, axis=0))

    return solve


def _join(factors: list[FloatArray]) -> FloatArray:
    return np.concatenate([factor.ravel() for factor in factors])


def _centred(values: FloatArray) -> FloatArray:
    return np.asarray(values - values.mean(axis=0))
