import numpy as np
import pytest

from optimizer import LinkStatistics
from optimizer.paths import descend, path_loss


@pytest.mark.parametrize("symmetric", [True, False])
def test_the_loss_is_that_of_the_matrices_and_the_gradient_that_of_finite_differences(symmetric):
    random = np.random.default_rng(1)
    links = LinkStatistics(
        4, np.array([0, 1, 2, 3, 0]), np.array([1, 2, 3, 0, 2]), np.full(5, 0.7), None, symmetric
    )
    paths = start, used = random.normal(size=(4, 3)), (random.random((6, 5, 3)) < 0.7).astype(np.uint8)
    weights, unit = random.uniform(0.1, 0.5, 5), np.eye(4)
    across, final = unit[links.dst] - unit[links.src], start.copy()
    for up in used:
        final -= (across if symmetric else unit[links.dst]).T @ (up * weights[:, None] * (across @ final))
    loss, gradient = path_loss(links, weights, paths)
    assert loss == pytest.approx(np.log(4 * final.var(axis=0).mean()))
    nudged = [path_loss(links, weights + 1e-7 * step, paths)[0] for step in np.eye(5)]
    assert gradient == pytest.approx((np.array(nudged) - loss) / 1e-7, abs=1e-4)


def test_descent_finds_the_complete_graphs_optimum():
    random = np.random.default_rng(1)
    links = LinkStatistics(4, *np.triu_indices(4, 1), np.full(6, 0.5))

    def draw(step):
        return random.normal(size=(4, 512)), (random.random((2, 6, 512)) < 0.5).astype(np.uint8)

    assert descend(links, np.full(6, 0.2), draw) == pytest.approx(np.full(6, 1 / 3), abs=0.015)
