"""The paper's subgradient method. It is here for comparison: the other solvers are far faster."""

import numpy as np

from optimizer.problem import Problem
from optimizer.solution import Search

__all__ = ["subgradient"]

MAX_ITERATIONS = 3000


def subgradient(problem: Problem, search: Search) -> None:
    """Step by 1 / √k along the gradient of vᵀG(w)v, where v is the slowest mode, within the subspace."""
    model, weights = problem.model, problem.start
    project = problem.subspace.diagonal_solver(np.ones(len(weights)))
    while not search.over and search.iterations < MAX_ITERATIONS:
        decay, mode = model.slowest_mode(weights)
        search.offer(weights, decay)
        search.count_iteration()
        values = (mode - mode.mean())[:, None]
        gradient = project(2 * (model.gain(values) - model.loss(values, weights)))
        weights = weights + gradient / np.maximum(1, np.linalg.norm(gradient)) / np.sqrt(search.iterations)
