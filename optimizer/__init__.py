"""Offline mathematics: link statistics, convergence rates and weight designs. Arrays in, arrays out."""

from optimizer.decay import rate
from optimizer.designs import Solver, pbw, safe, sgbw
from optimizer.errors import OptimizerError
from optimizer.rules import best_equal, fixed_metropolis, max_degree
from optimizer.solution import Progress, Solution
from optimizer.statistics import FloatArray, IntArray, LinkStatistics, adjacent_pairs

__all__ = [
    "FloatArray",
    "IntArray",
    "LinkStatistics",
    "OptimizerError",
    "Progress",
    "Solution",
    "Solver",
    "adjacent_pairs",
    "best_equal",
    "fixed_metropolis",
    "max_degree",
    "pbw",
    "rate",
    "safe",
    "sgbw",
]
