"""What the estimates are measured against: the true average, which may move, and the unit of the error."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from emulator.base.arrays import BoolArray, FloatArray
from emulator.world.deployment import Deployment

__all__ = ["Truth", "sum_over_nodes"]


class Truth:
    """Each trial's true average, as of its latest round. Different trials may come from different threads."""

    def __init__(self, deployment: Deployment, first: FloatArray) -> None:
        """`first` is the first sample, as [trial, node, quantity]."""
        self.readings = deployment.readings
        self.of_living = deployment.settings.average == "living"
        self.moves = self.of_living or self.readings.changing
        self.origin = sum_over_nodes(first) / self.readings.nodes
        self.average = self.origin.copy()
        spread = sum_over_nodes((first - self.origin[:, None]) ** 2)
        varies = np.ptp(first, axis=1) > 0
        unit = spread
        if (series := self.readings.series) is not None:
            # A quantity that starts out level has no first error, so the spread of all its samples stands in.
            unit = np.where(varies, spread, self.readings.nodes * series.var(axis=(0, 1)))
            varies = (varies | (np.ptp(series, axis=(0, 1)) > 0)) & (unit > 0)
        elif self.readings.changing:
            unit = np.where(varies, spread, self.readings.nodes * self.readings.settings.drift**2)
            varies = unit > 0
        # Each quantity that varies has an equal part in the squared error.
        self.scale = varies / np.where(varies, unit * varies.sum(axis=1, keepdims=True), 1)
        self.first_error = np.sqrt((spread * self.scale).sum(axis=1)) if self.readings.changing else 1.0
        self.excursion = np.ones(len(first))
        self._taken_of: dict[range, tuple[int, bytes]] = {}
        if self.of_living:
            self.average = _mean_of(first, deployment.faults.alive(range(1))[0])

    def steady_parts(self, trials: range, rounds: range, alive: BoolArray) -> Iterator[slice]:
        """Cut a block where the truth moves. While a part is out, `average` is that of its rounds."""
        if not self.moves:
            yield slice(0, len(rounds))
            return
        counted = alive if self.of_living else np.ones_like(alive)
        samples = [self.readings.sample_of(round) for round in rounds]
        moved = (np.diff(samples) != 0) | (counted[1:] != counted[:-1]).any(axis=1)
        for start, stop in pairwise([0, *(np.flatnonzero(moved) + 1).tolist(), len(rounds)]):
            self._move(trials, samples[start], counted[start])
            yield slice(start, stop)

    def _move(self, trials: range, sample: int, counted: BoolArray) -> None:
        source = sample, np.packbits(counted).tobytes()
        if self._taken_of.get(trials) == source:
            return
        self._taken_of[trials] = source
        lanes = slice(trials.start, trials.stop)
        readings = self.readings.draw(trials, sample).transpose(2, 0, 1)
        self.average[lanes] = _mean_of(readings, counted)
        if sample:
            squares = sum_over_nodes((readings - self.origin[lanes, None]) ** 2) * self.scale[lanes]
            self.excursion[lanes] = np.maximum(self.excursion[lanes], np.sqrt(squares.sum(axis=1)))


def sum_over_nodes(values: FloatArray) -> FloatArray:
    """[…, node, column] → […, column], where the columns are quantities or lanes.

    Unlike sum, cumsum adds in one order whatever the shape, so the number of trials changes no bit.
    """
    return np.cumsum(values, axis=-2)[..., -1, :].copy()


def _mean_of(readings: FloatArray, counted: BoolArray) -> FloatArray:
    return sum_over_nodes(readings[:, counted]) / int(counted.sum())
