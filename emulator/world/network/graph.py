"""A network: named nodes, directed links, and each link's delivery ratio."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from emulator.base.arrays import BoolArray, FloatArray, IntArray
from emulator.base.errors import InputError
from emulator.base.phrases import listing
from emulator.formats.projection import LATITUDES, LONGITUDES, Projection
from emulator.formats.signals import Signals

__all__ = ["Network"]


@dataclass(frozen=True, eq=False)
class Network:
    """A node's id is its place in `names`. Link a goes from `src[a]` to `dst[a]`, sorted by the two."""

    names: tuple[str, ...]
    src: IntArray
    dst: IntArray
    pdr: FloatArray
    positions: FloatArray | None = None
    projection: Projection | None = None
    """Set if the positions were given in degrees. They are then metres east and north of its centre."""
    signals: Signals | None = None

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        src: ArrayLike,
        dst: ArrayLike,
        pdr: ArrayLike,
        positions: FloatArray | None = None,
    ) -> "Network":
        """From links in any order. Those that never deliver are left out."""
        src, dst = np.asarray(src, np.intp), np.asarray(dst, np.intp)
        pdr = np.broadcast_to(np.asarray(pdr, float), src.shape)
        order = np.argsort(src * len(names) + dst, kind="stable")
        order = order[pdr[order] > 0]
        return cls(tuple(names), src[order], dst[order], pdr[order], positions)

    @property
    def nodes(self) -> int:
        return len(self.names)

    @cached_property
    def ids(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    @cached_property
    def reverse(self) -> IntArray:
        """For each link the one that goes the other way, or −1."""
        return self.find(self.dst, self.src)

    def find(self, src: IntArray, dst: IntArray) -> IntArray:
        """The links between these ends; −1 where there is none, or an end is −1."""
        if not len(self.src):
            return np.full(len(src), -1)
        sought = src * self.nodes + dst
        order = np.argsort(sought)  # Searches in order are several times quicker.
        places = np.empty_like(order)
        places[order] = np.searchsorted(self.src * self.nodes + self.dst, sought[order])
        places = np.minimum(places, len(self.src) - 1)
        return np.where((self.src[places] == src) & (self.dst[places] == dst), places, -1)

    def find_named(self, src: Iterable[str], dst: Iterable[str]) -> IntArray:
        return self.find(self._ids_of(src), self._ids_of(dst))

    def _ids_of(self, names: Iterable[str]) -> IntArray:
        return np.array([self.ids.get(name, -1) for name in names], np.intp)

    def match(self, other: "Network") -> IntArray:
        """For each link of `other`, the link of this network between nodes of the same names, or −1."""
        ids = self._ids_of(other.names)
        return self.find(ids[other.src], ids[other.dst])

    def mask_of(self, names: Sequence[str], key: str) -> BoolArray:
        """Which nodes a scenario key names."""
        if unknown := [name for name in names if name not in self.ids]:
            raise InputError(
                f"{key}: the network has no node {listing(unknown)}; it has {listing(self.names)}"
            )
        return np.isin(np.arange(self.nodes), [self.ids[name] for name in names])

    def placed(self, key: str) -> FloatArray:
        """The positions, which this scenario key needs."""
        if self.positions is None:
            raise InputError(f"{key} needs the nodes' positions; give them with network.positions")
        return self.positions

    def locate(self, point: Sequence[float], key: str) -> FloatArray:
        """Among the positions, a point that a scenario key gives as the nodes' were given."""
        if self.projection is None:
            return np.array(point, float)
        if not (LATITUDES[0] <= point[0] <= LATITUDES[1] and LONGITUDES[0] <= point[1] <= LONGITUDES[1]):
            raise InputError(
                f"{key}: the positions are degrees, but {list(point)} is not a latitude and a longitude"
            )
        return np.asarray(self.projection.metres(np.array([point], float))[0])

    def label(self, link: int) -> str:
        return f"{self.names[self.src[link]]} → {self.names[self.dst[link]]}"

    def mirrored(self) -> "Network":
        """With the reverse of each link that has none, at the same delivery ratio. Signals likewise."""
        lone = self.reverse < 0
        src, dst = np.r_[self.src, self.dst[lone]], np.r_[self.dst, self.src[lone]]
        both = Network.of(self.names, src, dst, np.r_[self.pdr, self.pdr[lone]])
        signals = self.signals and self.signals.mirrored()
        return replace(self, src=both.src, dst=both.dst, pdr=both.pdr, signals=signals)

    def with_links(self, keep: BoolArray) -> "Network":
        return replace(self, src=self.src[keep], dst=self.dst[keep], pdr=self.pdr[keep])

    def with_nodes(self, keep: BoolArray) -> "Network":
        inner = self.with_links(keep[self.src] & keep[self.dst])
        ids = np.cumsum(keep) - 1
        names = tuple(self.names[node] for node in np.flatnonzero(keep))
        positions = None if self.positions is None else self.positions[keep]
        signals = self.signals and self.signals.with_nodes(keep)
        return Network(names, ids[inner.src], ids[inner.dst], inner.pdr, positions, self.projection, signals)

    def adjacency(self) -> csr_array:
        return csr_array((np.ones(len(self.src)), (self.src, self.dst)), shape=(self.nodes, self.nodes))

    def largest_component(self, two_way: bool) -> BoolArray:
        """The most nodes that can all reach each other, over two-way links only or over all."""
        usable = self.with_links(self.reverse >= 0) if two_way else self
        _, labels = connected_components(usable.adjacency(), connection="strong")
        return np.asarray(labels == labels[np.argmax(np.bincount(labels)[labels])])
