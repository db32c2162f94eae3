"""Nesterov–Todd scalings: coordinates in which a slack S and its multiplier Z are one diagonal Λ."""

import numpy as np
from scipy import linalg

from optimizer.spectrum import lanczos
from optimizer.statistics import FloatArray

__all__ = ["MatrixScaling", "Scaling", "VectorScaling", "least_eigenvalue", "scaling"]

LARGE_MATRIX = 200
"""From so many rows on, Lanczos iteration finds the length of a step sooner than a dense solver."""


class MatrixScaling:
    """For semidefinite matrices: the R with RᵀSR = Λ = R⁻¹ZR⁻ᵀ."""

    def __init__(self, slack: FloatArray, multiplier: FloatArray) -> None:
        factor = np.linalg.cholesky(multiplier)
        squares, vectors = np.linalg.eigh(factor.T @ slack @ factor)
        if squares[0] <= 0:
            raise np.linalg.LinAlgError("the slack is not positive definite")
        self.diagonal: FloatArray = np.sqrt(squares)
        self.root: FloatArray = factor @ vectors / np.sqrt(self.diagonal)
        self.point: FloatArray = np.diag(self.diagonal)
        self.scaling: FloatArray = self.root @ self.root.T
        """W, for which WSW = Z."""

    def scale_slack(self, slack: FloatArray) -> FloatArray:
        return self.root.T @ slack @ self.root

    def unscale_multiplier(self, scaled: FloatArray) -> FloatArray:
        multiplier = self.root @ scaled @ self.root.T
        return (multiplier + multiplier.T) / 2

    def as_multiplier(self, slack: FloatArray) -> FloatArray:
        """WSW: scaled as a slack and unscaled as a multiplier, in half the time."""
        multiplier = self.scaling @ slack @ self.scaling
        return (multiplier + multiplier.T) / 2

    def correction(self, target: float, slack_step: FloatArray, multiplier_step: FloatArray) -> FloatArray:
        """The C that solves Λ ∘ C = target I − ΔS ∘ ΔZ, where A ∘ B = (AB + BA) / 2."""
        product = slack_step @ multiplier_step
        second_order = (product + product.T) / np.add.outer(self.diagonal, self.diagonal)
        return np.asarray(np.diag(target / self.diagonal) - second_order)

    def shrinkage(self, *steps: FloatArray) -> float:
        """1 / α for the first α at which some Λ + α step leaves the cone; not positive if none ever does."""
        root = np.sqrt(self.diagonal)
        least = least_eigenvalue if len(root) < LARGE_MATRIX else _roughly_least
        return -min(least(step / np.outer(root, root)) for step in steps)


class VectorScaling:
    """The same for non-negative vectors, which are diagonal matrices."""

    def __init__(self, slack: FloatArray, multiplier: FloatArray) -> None:
        self.diagonal: FloatArray = np.sqrt(slack * multiplier)
        self.root: FloatArray = (multiplier / slack) ** 0.25
        self.point = self.diagonal

    def scale_slack(self, slack: FloatArray) -> FloatArray:
        return self.root**2 * slack

    def unscale_multiplier(self, scaled: FloatArray) -> FloatArray:
        return self.root**2 * scaled

    def correction(self, target: float, slack_step: FloatArray, multiplier_step: FloatArray) -> FloatArray:
        return (target - slack_step * multiplier_step) / self.diagonal

    def shrinkage(self, *steps: FloatArray) -> float:
        return -float(np.min(steps / self.diagonal))


Scaling = MatrixScaling | VectorScaling


def least_eigenvalue(matrix: FloatArray) -> float:
    return float(linalg.eigvalsh(matrix, subset_by_index=(0, 0))[0])


def _roughly_least(step: FloatArray) -> float:
    """To about 1e-5, which the length of a step can spare. The shift keeps that so for eigenvalues near 0."""
    vector = lanczos(lambda values: values - step @ values, len(step), 1e-5, basis=20)
    return float(vector @ step @ vector)


def scaling(slack: FloatArray, multiplier: FloatArray) -> Scaling:
    return MatrixScaling(slack, multiplier) if slack.ndim == 2 else VectorScaling(slack, multiplier)
