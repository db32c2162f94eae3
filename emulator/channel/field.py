"""The joint law of all links at one instant: what was asked for, and what a sampler can deliver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from emulator import limits, progress
from emulator.arrays import ByteArray, FloatArray, IntArray
from emulator.channel import structures
from emulator.channel.matrices import measured_matrix, user_matrix
from emulator.channel.samplers import (
    BoundedQaqish,
    Covariance,
    DenseQaqish,
    Independent,
    NotACovariance,
    Sampler,
    UniformQaqish,
)
from emulator.channel.tally import Tally, affordable_draws
from emulator.errors import InputError
from emulator.formats import Survey
from emulator.network import Network
from emulator.randomness import keys
from emulator.remarks import Remarks
from emulator.scenario.schema import ChannelSettings
from optimizer import adjacent_pairs

__all__ = ["DENSE_LINKS", "Fidelity", "Field", "build_field", "touching_pairs"]

DENSE_LINKS = 4000
"""Up to this many links, each is conditioned on all earlier ones."""
NEIGHBOURHOOD = 24
"""Past that, on this many."""
MATERIAL_PDR_SHIFT = 0.02
MATERIAL_CORRELATION_SHIFT = 0.02
DEFAULT_STRENGTH = {"uniform": 0.5, "geometric": 0.1}


@dataclass(frozen=True)
class Fidelity:
    """Correlations are means over the pairs of links that share a node, as those decide the rate."""

    asked: float
    delivered: float
    clipped: float = 0.0
    """The share of conditional probabilities that left [0, 1]."""
    pdr_shift: float = 0.0
    """The largest change in a link's delivery ratio that sampling noise does not explain."""
    correlation_shift: float = 0.0
    """Likewise, the root-mean-square change in a pair's correlation."""


@dataclass(frozen=True, eq=False)
class Field:
    links: Network
    """One link for each state: a reciprocal pair is listed once."""
    sampler: Sampler
    asked: Covariance
    cluster: IntArray
    """Links of different clusters are independent."""
    strength: float | None = None

    @property
    def independent(self) -> bool:
        return isinstance(self.sampler, Independent)

    def covariance(self, a: IntArray, b: IntArray) -> FloatArray:
        """What the draws have. Bounded neighbourhoods imply covariances that only a sample can tell."""
        if not isinstance(self.sampler, BoundedQaqish):
            return self.asked(a, b)
        tally, mean = self._sample[0], self.links.pdr
        seen = tally.mean * (1 - tally.mean)
        scale = np.sqrt(mean * (1 - mean) / np.where(seen > 0, seen, np.inf))
        return np.where(a == b, mean[a] * (1 - mean[a]), tally.covariance(a, b) * scale[a] * scale[b])

    @cached_property
    def fidelity(self) -> Fidelity:
        if self.independent:
            return Fidelity(0.0, 0.0)
        mean, (a, b) = self.links.pdr, touching_pairs(self.links)
        spread = np.sqrt(mean * (1 - mean))
        pairs = np.flatnonzero((a < b) & (spread[a] * spread[b] > 0))
        pairs = pairs[:: len(pairs) // 200_000 + 1]
        a, b = a[pairs], b[pairs]
        asked = self.asked(a, b) / (spread[a] * spread[b])
        if self.sampler.exact and not isinstance(self.sampler, BoundedQaqish):
            return Fidelity(_mean(asked), _mean(asked))
        tally, clipped = self._sample
        delivered = tally.covariance(a, b) / (spread[a] * spread[b])
        noise = tally.draws**-0.5
        return Fidelity(
            _mean(asked),
            _mean(delivered),
            clipped,
            pdr_shift=max(0.0, float((np.abs(tally.mean - mean) - 4 * spread * noise).max())),
            correlation_shift=max(0.0, _mean((delivered - asked) ** 2) - noise**2) ** 0.5,
        )

    @property
    def distorted(self) -> bool:
        """Whether clipping changes the moments by enough to matter."""
        if self.sampler.exact:
            return False
        fidelity, bounded = self.fidelity, isinstance(self.sampler, BoundedQaqish)
        shifted = not bounded and fidelity.correlation_shift > MATERIAL_CORRELATION_SHIFT
        return shifted or fidelity.pdr_shift > MATERIAL_PDR_SHIFT

    @cached_property
    def _sample(self) -> tuple[Tally, float]:
        links, lanes, clipped = len(self.links.src), 256, []
        slots = min(affordable_draws(links), 16384) // lanes

        def blocks() -> Iterator[ByteArray]:
            for slot in range(slots):
                progress.report("Checking the channel", slot / slots)
                up, count = self.sampler.draw(keys(0, "fidelity", [[slot]], np.arange(lanes)))
                clipped.append(count)
                yield up

        tally = Tally.of(blocks())
        return tally, sum(clipped) / (tally.draws * links)


def touching_pairs(links: Network) -> tuple[IntArray, IntArray]:
    """The pairs of links that share a node, in both orders, and each link with itself."""
    degrees = np.bincount(np.r_[links.src, links.dst])
    limits.LINK_PAIRS.check(int(degrees @ degrees))
    return adjacent_pairs(links.nodes, links.src, links.dst)


def build_field(links: Network, settings: ChannelSettings, survey: Survey | None, remarks: Remarks) -> Field:
    kind, count = settings.correlation, len(links.src)
    if kind == "none" or settings.strength == 0:
        return Field(links, Independent(links.pdr), structures.uniform(links.pdr, 0), np.arange(count))
    if kind == "measured":
        if survey is None or survey.covariance is None:
            raise InputError(
                'channel.correlation = "measured" needs network.links to be a packet log, '
                "or the folder that `motesim estimate` made of one"
            )
        return _measured(links, measured_matrix(survey, links), remarks)
    if kind == "matrix":
        if settings.matrix is None:
            raise InputError('channel.correlation = "matrix" needs a file of covariances as channel.matrix')
        culprit, remedy = settings.matrix, "Make the covariances smaller"
    else:
        culprit, remedy = f"channel.correlation = {kind}", 'Lower channel.strength, or set it to "max"'
    try:
        if settings.matrix:
            field = _tabulated(links, user_matrix(Path(settings.matrix), links, bool(settings.reciprocal)))
        elif settings.strength == "max":
            field = _strongest(_family(links, settings))
        else:
            field = _family(links, settings)(settings.strength or DEFAULT_STRENGTH[str(kind)])
    except NotACovariance as error:
        raise InputError(
            f"{culprit}: impossible covariance: it is not positive semidefinite. {remedy}"
        ) from error
    if field.distorted:
        raise InputError(
            f"{culprit}: Qaqish's method cannot deliver this covariance: {_clipping(field)}. {remedy}"
        )
    if not field.sampler.exact:
        remarks.warn(f"The correlation is past what Qaqish's method gives exactly: {_clipping(field)}.")
    if isinstance(field.sampler, BoundedQaqish):
        remarks.note(
            f"Each link is conditioned on at most {NEIGHBOURHOOD} near ones. That gives a mean "
            f"correlation of {field.fidelity.delivered:.3f} where {field.fidelity.asked:.3f} was asked; "
            "the weights are designed for what it gives."
        )
    return field


def _family(links: Network, settings: ChannelSettings) -> Callable[[float], Field]:
    """The paper's structure as a function of its strength."""
    mean, together = links.pdr, np.zeros(len(links.src), np.intp)
    if settings.correlation == "uniform":
        return lambda c: Field(links, UniformQaqish(mean, c), structures.uniform(mean, c), together, c)
    dense = len(mean) <= DENSE_LINKS
    full = structures.geometric(links, 1.0, settings.decay, everywhere=dense)
    near = None if dense else _nearest(len(mean), *(pairs := touching_pairs(links)), full(*pairs))

    def field(strength: float) -> Field:
        asked = _scaled(full, strength)
        sampler = DenseQaqish(mean, asked) if near is None else BoundedQaqish(mean, asked, near)
        return Field(links, sampler, asked, together, strength)

    return field


def _strongest(family: Callable[[float], Field]) -> Field:
    """Bisect for the greatest strength that needs no clipping, to a thousandth of itself."""
    best, exact, clipped, strength = family(0.0), 0.0, 1.0, 1.0
    while clipped - exact > 1e-3 * clipped and clipped > 1e-9:
        progress.report("Finding the greatest exact strength", detail=f"{exact:.4g} to {clipped:.4g}")
        try:
            candidate = family(strength)
        except NotACovariance:
            candidate = None
        if candidate and candidate.sampler.exact:
            best, exact = candidate, strength
        else:
            clipped = strength
        strength = (exact + clipped) / 2
    return best


def _tabulated(links: Network, matrix: csr_array, share: float = 1.0) -> Field:
    asked, count = _scaled(structures.tabulated(matrix), share), len(links.src)
    if count <= DENSE_LINKS:
        sampler: Sampler = DenseQaqish(links.pdr, asked)
    else:
        entries = coo_array(matrix)
        sampler = BoundedQaqish(links.pdr, asked, _nearest(count, entries.row, entries.col, entries.data))
    return Field(links, sampler, asked, connected_components(matrix != 0, directed=False)[1].astype(np.intp))


def _measured(links: Network, matrix: csr_array, remarks: Remarks) -> Field:
    """Measurements are not the user's to mend, so weaken them until the sampler keeps the delivery ratios."""
    for share in (1.0, 0.9, 0.8, 0.65, 0.5, 0.25, 0.0):
        try:
            field = _tabulated(links, matrix, share)
        except NotACovariance:
            continue
        if field.fidelity.pdr_shift <= MATERIAL_PDR_SHIFT:
            break
    weakened, field = field, replace(field, asked=structures.tabulated(matrix))
    if share < 1:
        remarks.warn(
            f"The simulated channel has {share:.0%} of the measured covariances, as Qaqish's method cannot "
            "deliver more at these delivery ratios. channel.replay uses the log itself."
        )
    elif not weakened.sampler.exact:
        remarks.note(f"The measured correlation is simulated approximately: {_clipping(weakened)}.")
    return field


def _scaled(covariance: Covariance, share: float) -> Covariance:
    return lambda a, b: covariance(a, b) * np.where(a == b, 1, share)


def _nearest(count: int, a: IntArray, b: IntArray, covariance: FloatArray) -> IntArray:
    """For each link the earlier ones that it covaries with most, padded with −1."""
    earlier = np.flatnonzero(b < a)
    earlier = earlier[np.lexsort((-np.abs(covariance[earlier]), a[earlier]))]
    a, b = a[earlier], b[earlier]
    rank = np.arange(len(a)) - np.searchsorted(a, a)
    near, keep = np.full((count, NEIGHBOURHOOD), -1), rank < NEIGHBOURHOOD
    near[a[keep], rank[keep]] = b[keep]
    return near


def _clipping(field: Field) -> str:
    fidelity = field.fidelity
    return (
        f"{fidelity.clipped:.1%} of its probabilities are clipped, which beyond sampling noise moves "
        f"a pdr by up to {fidelity.pdr_shift:.3f} and correlations by {fidelity.correlation_shift:.3f} "
        f"(mean {fidelity.asked:.3f} asked, {fidelity.delivered:.3f} delivered)"
    )


def _mean(values: FloatArray) -> float:
    return float(values.mean()) if len(values) else 0.0
