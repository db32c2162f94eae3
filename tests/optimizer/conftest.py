"""Small channels given as explicit lists of link patterns, from which every moment follows by summing."""

from dataclasses import dataclass, replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from optimizer import LinkStatistics, adjacent_pairs


@dataclass
class Patterns:
    """Row k of `alive` occurs with probability `chance[k]`."""

    statistics: LinkStatistics
    alive: np.ndarray
    chance: np.ndarray

    def unit_laplacians(self):
        """For each link, what it subtracts from the identity at weight 1."""
        s = self.statistics
        units = np.zeros((s.links, s.nodes, s.nodes))
        for link, (j, i) in enumerate(zip(s.src, s.dst, strict=True)):
            units[link, i, [i, j]] = 1, -1
            if s.symmetric:
                units[link, j, [j, i]] = 1, -1
        return units

    def rounds(self, weights):
        return np.eye(self.statistics.nodes) - np.tensordot(self.alive * weights, self.unit_laplacians(), 1)

    def mean_square(self, weights):
        centred = self.rounds(weights) - self.rounds(weights).mean(axis=1, keepdims=True)
        return np.einsum("k,kij,kil->jl", self.chance, centred, centred)


class Networks:
    @staticmethod
    def of(graph, pdr=None, seed=0):
        """Independent links on a graph; one-way links if it is directed."""
        src, dst = np.array(nx.convert_node_labels_to_integers(graph).edges()).T
        p = np.random.default_rng(seed).uniform(0.2, 1, len(src)) if pdr is None else np.resize(pdr, len(src))
        return LinkStatistics(len(graph), src, dst, p.astype(float), symmetric=not graph.is_directed())

    @staticmethod
    def geometric(nodes, radius):
        graph = nx.random_geometric_graph(nodes, radius, seed=3)
        assert nx.is_connected(graph)
        return graph

    @staticmethod
    def uniform(statistics, strength):
        """The paper's uniform structure, on adjacent links."""
        a, b = adjacent_pairs(statistics.nodes, statistics.src, statistics.dst)
        p = statistics.delivery_ratio
        entries = np.where(a == b, 1, strength) * (np.minimum(p[a], p[b]) - p[a] * p[b])
        return replace(statistics, covariance=sparse.csr_array((entries, (a, b))))

    @classmethod
    def gossip(cls, graph):
        """Broadcast gossip on perfect links."""
        statistics = cls.of(graph.to_directed(), 1 / len(graph))
        together = sparse.csr_array(statistics.src[:, None] == statistics.src) / len(graph)
        return replace(statistics, covariance=together, centered=False)

    @classmethod
    def independent(cls, graph):
        statistics = cls.of(graph)
        alive = np.array(list(product([0.0, 1.0], repeat=statistics.links)))
        p = statistics.delivery_ratio
        return Patterns(statistics, alive, np.where(alive, p, 1 - p).prod(axis=1))

    @classmethod
    def correlated(cls, graph, seed=0):
        """A few random patterns: correlations of both signs, and a singular covariance."""
        random, statistics = np.random.default_rng(seed), cls.of(graph)
        alive = np.vstack([random.random((5, statistics.links)) < 0.6, np.ones(statistics.links)])
        chance = random.dirichlet(np.full(6, 3))
        p = (chance @ alive).clip(max=1)
        covariance = (alive - p).T * chance @ (alive - p)
        return Patterns(replace(statistics, delivery_ratio=p, covariance=covariance), alive, chance)


@pytest.fixture(scope="session")
def networks():
    return Networks
