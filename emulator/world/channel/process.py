"""The channel over time: a field that is drawn again and again, in bursts or from a recording."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from emulator.base.arrays import ByteArray, FloatArray, IntArray, KeyArray
from emulator.base.randomness import keys, uniform
from emulator.base.remarks import Remarks
from emulator.formats import Survey
from emulator.formats.survey import LinkMemory
from emulator.scenario import Settings
from emulator.world.channel.correlation import build_field
from emulator.world.channel.fates import LossCounter, Slots, Stage, surviving
from emulator.world.channel.field import Fidelity, Field, varying_pairs
from emulator.world.channel.kernels import persist, renew_lanes
from emulator.world.channel.memory import Recollection, build_memory, with_longer_bursts
from emulator.world.channel.outages import Cut, build_cuts
from emulator.world.channel.replay import Replay, build_replay
from emulator.world.channel.samplers import Independent
from emulator.world.channel.tally import LANES, Tally
from emulator.world.network import Network

__all__ = ["Channel", "build_channel"]

BLOCK_BYTES = 4_000_000
"""Of draws. Smaller blocks spend more time in Python, and larger ones get fresh pages each time."""
SELDOM_RENEWED = 0.7
"""From this persistence on, a network that changes all at once is drawn only where it does."""


@dataclass(frozen=True, eq=False)
class Channel:
    field: Field
    state: IntArray
    """For each link of the network, its link in the field. Reciprocal directions have the same."""
    reciprocal: bool
    per_packet: bool
    persistence: float
    seed: int
    purpose: str = "channel"
    replay: Replay | None = None
    cuts: tuple[Cut, ...] = ()
    memory: LinkMemory | None = None
    """For each link of the field. The draws then follow this, and `persistence` only describes them."""
    stage: Stage | None = None
    """The medium access, if it can lose packets."""
    modelled: bool = False
    """Whether the stage's draws need only have the right statistics."""

    @property
    def rows(self) -> IntArray:
        """Each link's row in what `blocks` yields."""
        return np.arange(len(self.state)) if self.stage else self.state

    @property
    def mutual(self) -> bool:
        """Whether the two directions of a link always have the same fate. A collision hits just one."""
        return self.reciprocal and not self.stage

    @property
    def varies_by_phase(self) -> bool:
        return self.per_packet or bool(self.stage)

    @property
    def delivery(self) -> FloatArray:
        """For each link of the network, the share of the first phase's packets that arrive."""
        pdr = self.field.links.pdr[self.state]
        return pdr * self.stage.survival if self.stage else pdr

    @property
    def fidelity(self) -> Fidelity:
        """The correlation that the model asks for, and the one that the drops have."""
        if self.replay is None:
            return self.field.fidelity
        blocks = replace(self, seed=0, purpose="fidelity", cuts=(), stage=None).blocks(range(LANES), 32)
        tally = Tally.of(up[:, 0] for _, up in blocks)
        a, b, spread = varying_pairs(self.field.links, tally.mean)
        delivered = float(np.mean(tally.covariance(a, b) / spread)) if len(a) else 0.0
        return Fidelity(self.field.fidelity.asked, delivered)

    @property
    def remembers(self) -> bool:
        """Whether a draw of the model depends on earlier ones."""
        return bool(self.persistence) or self.memory is not None

    def with_longer_bursts(self) -> "Channel":
        """With bursts that last twice as long; the channel itself if it has none."""
        if not (self.memory.burst_persistence.any() if self.memory else self.persistence):
            return self
        memory = with_longer_bursts(self.memory) if self.memory else None
        return replace(self, persistence=(1 + self.persistence) / 2, memory=memory)

    def model(self, purpose: str) -> "Channel":
        """What a designer can know: the same statistics, but other draws, and no recording or outage.

        The seed is fixed, so that a design depends on the problem alone.
        """
        return replace(self, seed=0, purpose=purpose, replay=None, cuts=(), modelled=True)

    def blocks(
        self,
        trials: range,
        rounds: int,
        phases: int = 1,
        block: int | None = None,
        count: LossCounter | None = None,
    ) -> Iterator[tuple[range, ByteArray]]:
        """Yield some rounds at a time, with up[round, phase, row, trial]. `count` gets the stage's losses.

        Unless the channel `varies_by_phase`, there is one phase, which stands for all.
        """
        if not self.stage:
            yield from self._states(trials, rounds, phases, block)
            return
        links = len(self.state)
        block = block or max(1, min(1024, BLOCK_BYTES // (phases * links * len(trials))))
        for span, up in self._states(trials, rounds, phases, block):
            round, phase = np.repeat(span, phases), np.tile(np.arange(phases), len(span))
            addresses = keys(self.seed, f"{self.purpose} access", trials, round[:, None], phase[:, None])
            fates = self.stage.fates(Slots(trials, span, addresses), self.modelled)
            arrives, counts = surviving(up.reshape(-1, *up.shape[2:]), self.state, *fates)
            if count:
                count(counts)
            yield span, arrives.reshape(len(span), phases, links, len(trials))

    def _states(
        self, trials: range, rounds: int, phases: int, block: int | None
    ) -> Iterator[tuple[range, ByteArray]]:
        """The links by themselves, as up[round, phase, state, trial]."""
        phases = phases if self.per_packet else 1
        states = len(self.field.cluster)
        lanes = np.asarray(trials)
        block = block or max(1, min(1024, BLOCK_BYTES // (phases * states * len(lanes))))
        held = np.zeros((states, len(lanes)), np.uint8)
        recollection = Recollection(self.memory, self.field, len(lanes)) if self.memory else None
        for first in range(0, rounds, block):
            span = range(first, min(first + block, rounds))
            round, phase = np.repeat(span, phases), np.tile(np.arange(phases), len(span))
            addresses = keys(self.seed, self.purpose, lanes, round[:, None], phase[:, None])
            if self.replay:
                start = uniform(self.seed, f"{self.purpose} replay", lanes) * (lanes > 0)
                steps = round * phases + phase if self.replay.step_per_draw else round
                up = self.replay.draw(start, steps, addresses)
            elif self.persistence and not recollection:
                up = self._bursts(addresses, held, started=first > 0)
            else:
                up, _ = self.field.sampler.draw(addresses)
                if recollection:
                    recollection.apply(up, addresses)
            for cut in self.cuts:
                up[np.ix_((round >= cut.rounds.start) & (round < cut.rounds.stop), cut.links)] = 0
            yield span, up.reshape(len(span), phases, states, len(lanes))

    def _bursts(self, addresses: KeyArray, held: ByteArray, started: bool) -> ByteArray:
        """A cluster of correlated links keeps its state with chance `persistence`, or takes the fresh draw.

        Renewing whole clusters keeps the joint law exactly. Renewing links one by one would shrink every
        covariance by (1 − persistence) / (1 + persistence).
        """
        cluster = self.field.cluster
        chances = np.full(cluster.max() + 1, 1 - self.persistence)
        renew, _ = Independent(chances).draw(keys(0, "renewal", addresses))
        if not started:
            renew[0] = 1
        if len(chances) > 1 or self.persistence < SELDOM_RENEWED:
            up, _ = self.field.sampler.draw(addresses)
            persist(up, renew, cluster, held)
            return up
        slots, lanes = np.nonzero(renew[:, 0])
        fresh, _ = self.field.sampler.draw(addresses[None, slots, lanes])
        up = np.empty((len(addresses), *held.shape), np.uint8)
        renew_lanes(fresh[0], np.searchsorted(slots, range(len(up) + 1)), lanes.copy(), held, up)
        return up


def build_channel(
    network: Network, settings: Settings, survey: Survey | None, replayed: Survey | None, remarks: Remarks
) -> Channel:
    """`settings` must be settled: `persistence` is unset only where the survey has a memory."""
    channel = settings.channel
    assert channel.reciprocal is not None and settings.rounds is not None
    listed = network.src < network.dst if channel.reciprocal else np.ones(len(network.src), bool)
    links = network.with_links(listed)
    place = np.cumsum(listed) - 1
    measured = (survey and survey.persistence) or 0.0
    return Channel(
        build_field(links, channel, survey, remarks),
        state=np.where(listed, place, place[network.reverse]),
        reciprocal=channel.reciprocal,
        per_packet=channel.hold == "packet",
        persistence=measured if channel.persistence is None else channel.persistence,
        seed=settings.seed,
        replay=build_replay(links, replayed, channel, remarks) if replayed else None,
        cuts=build_cuts(links, settings.faults, settings.rounds),
        memory=build_memory(links, channel, survey),
    )
