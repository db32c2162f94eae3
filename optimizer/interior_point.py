"""A primal-dual interior-point method: maximise s subject to G(w) + 2J − sI ⪰ 0 and the limits.

Each inequality has a slack and a multiplier. An iteration takes one Newton step, with Nesterov–Todd scaling
and Mehrotra's corrector, towards the point where their product is a small multiple of the identity. G is
quadratic in w, so the corrector also carries the predictor's second-order change in G.

On a large network the Newton matrix is factored in single precision for as long as that gives accurate steps.
Residuals, rates and certificates are always in double precision, so the result is no less exact.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse

from optimizer.certificate import dense_ceiling
from optimizer.cones import MatrixScaling, Scaling, least_eigenvalue, scaling
from optimizer.derivatives import LARGE_LINKS, add_curvature, jacobian_type, upper_bands
from optimizer.limits import Limit, LinearLimit
from optimizer.problem import Problem
from optimizer.solution import Search
from optimizer.statistics import FloatArray

__all__ = ["interior_point"]

MAX_ITERATIONS = 100

ROUGH_GAP = 5e-5
"""Below this relative gap single precision seldom works, and is no longer tried."""

ROUGH_ERROR = 1e-3
"""The squared error that single precision may leave in a step, as a share of the duality gap."""

_Scaled: TypeAlias = list[tuple[FloatArray, FloatArray]]
"""For each cone, the scaled steps of its slack and its multiplier."""


@dataclass(frozen=True, eq=False)
class _Point:
    """An iterate or a step. The first slack and multiplier belong to the decay, the rest to the limits."""

    weights: FloatArray
    decay: float
    slacks: list[FloatArray]
    multipliers: list[FloatArray]

    def moved(self, step: "_Point", length: float) -> "_Point":
        return _Point(
            self.weights + length * step.weights,
            self.decay + length * step.decay,
            [old + length * change for old, change in zip(self.slacks, step.slacks, strict=True)],
            [old + length * change for old, change in zip(self.multipliers, step.multipliers, strict=True)],
        )

    @property
    def complementarity(self) -> float:
        """Σ ⟨slack, multiplier⟩: the duality gap, once the equations hold."""
        return float(sum(map(np.vdot, self.slacks, self.multipliers)))


def interior_point(problem: Problem, search: Search, near: bool = False) -> None:
    """Iterate until the search is over or rounding error bars the way.

    `near` tells that the problem's start is within a few per cent of the optimum.
    """
    matrix = _decay_matrix(problem, problem.start)
    search.offer(problem.start, least_eigenvalue(matrix))
    point = _first_point(problem, matrix, near)
    last = search.iterations + MAX_ITERATIONS
    rough = search.links >= LARGE_LINKS
    try:
        with suppress(np.linalg.LinAlgError):
            while not search.over and search.iterations < last:
                try:
                    point = _Newton(problem, point, matrix, rough).next_point()
                except np.linalg.LinAlgError:
                    if not rough:
                        raise
                    rough = False
                    continue
                rough &= point.complementarity > ROUGH_GAP * abs(point.decay)
                matrix = _decay_matrix(problem, point.weights)
                search.offer(point.weights, least_eigenvalue(matrix))
                # A certificate costs up to half an iteration, so it waits until it has a chance.
                if point.complementarity < 1.5 * max(search.tolerance, 1e-6) * search.decay + 1e-12:
                    search.certify(dense_ceiling(problem, point.weights, point.multipliers))
                search.count_iteration()
                if point.complementarity < 1e-3 * search.tolerance * search.decay + 1e-17:
                    break
    finally:
        if not search.solved:
            with suppress(np.linalg.LinAlgError):
                search.certify(dense_ceiling(problem, point.weights, point.multipliers))


def _decay_matrix(problem: Problem, weights: FloatArray) -> FloatArray:
    """G(w) + 2J: the eigenvalue of the constant vector stays clear of every decay."""
    halfway = jacobian_type(problem.model).at(
        problem.model, weights / 2
    )  # exact for a quadratic that vanishes at 0
    return halfway.apply(weights) + 2 / problem.model.statistics.nodes


def _first_point(problem: Problem, matrix: FloatArray, near: bool) -> _Point:
    """A point on which every slack times its multiplier is the same multiple of the identity."""
    spectrum = np.linalg.eigvalsh(matrix)
    room = 0.01 * spectrum[0] if near else 0.1 * abs(spectrum[:-1]).mean()
    decay = spectrum[0] - max(room, 1e-9)
    slacks = [matrix - decay * np.eye(len(matrix)), *(limit.slack(problem.start) for limit in problem.limits)]
    product = 1 / np.sum(1 / (spectrum - decay))
    multipliers = [product * (np.linalg.inv(slack) if slack.ndim == 2 else 1 / slack) for slack in slacks]
    return _Point(problem.start, decay, slacks, multipliers)


class _Newton:
    """The optimality conditions, linearised at one point and factored."""

    def __init__(self, problem: Problem, point: _Point, matrix: FloatArray, rough: bool) -> None:
        self.rough = rough
        self.problem = problem
        self.point = point
        self.identity = np.eye(len(matrix))
        self.residual = matrix - point.decay * self.identity - point.slacks[0]
        self.jacobian = jacobian_type(problem.model).at(problem.model, point.weights)
        main = MatrixScaling(point.slacks[0], point.multipliers[0])
        self.main = main
        self.scalings = [main, *map(scaling, point.slacks[1:], point.multipliers[1:])]

        schur = self.jacobian.gram(main.root, np.float32 if rough else np.float64)
        add_curvature(schur, problem.model, 2 * point.multipliers[0])
        for limit, cone in zip(problem.limits, self.scalings[1:], strict=True):
            _add_limit(schur, limit, cone)
        self.solve = problem.subspace.dense_solver(schur)

        # The decay s borders the system with one more row and column.
        square = main.scaling @ main.scaling.T
        self.border = self.jacobian.adjoint(square)
        self.solved_border = self.solve(self.border)
        self.pivot = np.trace(square) - self.border @ self.solved_border

    def next_point(self) -> _Point:
        point = self.point
        cones = self.scalings
        guess, scaled = self._step(None, self.residual, 0.0)
        if self.rough and not self._error(guess) < ROUGH_ERROR * point.complementarity:
            raise np.linalg.LinAlgError("single precision no longer suffices")
        length = self._length(scaled, 1.0)
        centering = max(point.moved(guess, length).complementarity / point.complementarity, 0) ** 2
        target = centering * point.complementarity / sum(len(cone.diagonal) for cone in cones)

        bend = self.jacobian.change(self.problem.model, length * guess.weights)
        step, scaled = self._step(
            [cone.correction(target, *pair) for cone, pair in zip(cones, scaled, strict=True)],
            self.residual + bend.apply(guess.weights) / 2,
            bend.adjoint(guess.multipliers[0]),
        )
        return point.moved(step, self._length(scaled, 0.9 + 0.09 * length))

    def _error(self, guess: _Point) -> float:
        """The squared distance from the predictor to the exact one, in the norm of the Newton matrix."""
        main, *others = map(np.add, self.point.multipliers, guess.multipliers)
        bend = self.jacobian.change(self.problem.model, guess.weights)
        residual = self.jacobian.adjoint(main) + bend.adjoint(self.point.multipliers[0])
        for limit, multiplier in zip(self.problem.limits, others, strict=True):
            residual -= limit.price(multiplier)[1]
        return float(residual @ self.solve(residual))

    def _step(
        self, aims: list[FloatArray] | None, residual: FloatArray, pull: FloatArray | float
    ) -> tuple[_Point, _Scaled]:
        """The step that brings Λ + ΔS + ΔZ to each cone's aim, or to 0, and its scaled pairs (ΔS, ΔZ)."""
        limits = self.problem.limits
        main, *others = self.scalings
        if aims is None:
            aims = [np.zeros_like(cone.point) for cone in self.scalings]
            multiplier = -self.main.as_multiplier(residual)
        else:
            multiplier = main.unscale_multiplier(aims[0] - main.scale_slack(residual))
        gradient = self.jacobian.adjoint(multiplier) + pull
        for limit, cone, aim in zip(limits, others, aims[1:], strict=True):
            gradient -= limit.price(cone.unscale_multiplier(aim))[1]
        decay = (1 - np.trace(multiplier) + self.solved_border @ gradient) / self.pivot
        weights = self.solve(gradient + decay * self.border)

        slacks = [residual + self.jacobian.apply(weights) - decay * self.identity]
        for limit, slack in zip(limits, self.point.slacks[1:], strict=True):
            slacks.append(limit.slack(self.point.weights + weights) - slack)
        scaled, multipliers = [], []
        for cone, slack, aim in zip(self.scalings, slacks, aims, strict=True):
            slack_step = cone.scale_slack(slack)
            scaled.append((slack_step, aim - cone.point - slack_step))
            multipliers.append(cone.unscale_multiplier(scaled[-1][1]))
        return _Point(weights, decay, slacks, multipliers), scaled

    def _length(self, scaled: _Scaled, share: float) -> float:
        """A full step, or that share of the way to the nearest boundary."""
        pairs = zip(self.scalings, scaled, strict=True)
        return share / max(share, *(cone.shrinkage(*pair) for cone, pair in pairs))


def _add_limit(upper: FloatArray, limit: Limit, cone: Scaling) -> None:
    """Add a limit's part of the Schur matrix: Cᵀ diag(Z / S) C, or the square of each entry of BᵀWB."""
    if isinstance(limit, LinearLimit):
        part = (limit.matrix.T @ sparse.diags_array(cone.root**4) @ limit.matrix).tocoo()
        upper[part.row, part.col] += part.data
    else:
        assert isinstance(cone, MatrixScaling)
        src, dst = limit.model.statistics.src, limit.model.statistics.dst
        wb = limit.model.across(cone.scaling).T.astype(upper.dtype, order="C")
        for rows, columns in upper_bands(len(upper)):
            upper[rows, columns] += (wb[dst[rows], columns] - wb[src[rows], columns]) ** 2
