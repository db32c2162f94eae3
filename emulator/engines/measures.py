"""The recorder's inner loops.

Every first run waits for them to compile. So they are written out in full, and are handed their arrays:
each array expression or allocation would add tenths of a second.
"""

import numpy as np
from numpy.typing import NDArray

from emulator.base.arrays import BoolArray, ByteArray, FloatArray, IntArray
from emulator.base.jit import kernel
from emulator.engines.truth import sum_over_nodes

__all__ = ["COLUMNS", "count_traffic", "square_distances"]

Sizes = NDArray[np.int32]
Counts = NDArray[np.int64]

SENT, SENT_BYTES, RECEIVED, RECEIVED_BYTES = range(4)
COLUMNS = 4
"""Those of `Traffic.counts`."""


def square_distances(
    values: FloatArray, average: FloatArray, scale: FloatArray, alive: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """[round, lane]: the living nodes' disagreement and drift, squared and scaled."""
    rounds, quantities, _, lanes = values.shape
    living = alive.sum(axis=1)[:, None, None]
    with np.errstate(all="ignore"):  # The values of a run that diverges overflow.
        if lanes == 1:  # NumPy is quick along a single lane, and needs no compiling.
            means = _sum_of_living(values, alive) / living
            spreads = _sum_of_living(np.square(values - means[:, :, None]), alive)
        else:
            means, spreads = np.zeros((2, rounds, quantities, lanes))
            _moments(values, alive, means, spreads)
        offsets = means - average
        return (spreads * scale).sum(axis=1), (living * offsets * offsets * scale).sum(axis=1)


def _sum_of_living(terms: FloatArray, alive: BoolArray) -> FloatArray:
    """Node after node, as in `_moments`, so that a trial is rounded alike alone and among others."""
    return sum_over_nodes(np.where(alive[:, None, :, None], terms, 0.0))


@kernel
def _moments(values: FloatArray, alive: BoolArray, means: FloatArray, spreads: FloatArray) -> None:
    """Fill [round, quantity, lane] with the living nodes' mean, and their sum of squares about it."""
    rounds, quantities, nodes, lanes = values.shape
    for round in range(rounds):
        for quantity in range(quantities):
            mean = means[round, quantity]
            spread = spreads[round, quantity]
            living = 0
            for node in range(nodes):
                living += alive[round, node]
                for lane in range(lanes * alive[round, node]):  # None, if the node is dead.
                    mean[lane] += values[round, quantity, node, lane]
            for lane in range(lanes):
                mean[lane] /= living
            for node in range(nodes):
                for lane in range(lanes * alive[round, node]):
                    distance = values[round, quantity, node, lane] - mean[lane]
                    spread[lane] += distance * distance


def count_traffic(
    sizes: Sizes,
    heard: ByteArray,
    rows: IntArray,
    src: IntArray,
    dst: IntArray,
    frame: int,
    overhead: int,
) -> tuple[Counts, Counts]:
    """The traffic by round and by node. A payload takes `overhead` bytes for each `frame`."""
    rounds, phases, nodes, lanes = sizes.shape
    by_round = np.zeros((rounds, COLUMNS), np.int64)
    by_node = np.zeros((nodes, COLUMNS), np.int64)
    for phase in range(phases):
        moment = min(phase, heard.shape[1] - 1)
        if lanes == 1 or _alike(sizes, phase):
            # Packets of one size in all lanes are the usual case, and need just a count per link.
            on_air = _send_alike(sizes[:, phase, :, 0], lanes, frame, overhead, by_round, by_node)
            arrived = heard[:, moment, :, 0].copy() if lanes == 1 else _over_lanes(heard, moment)
            _receive_alike(on_air, arrived, rows, src, dst, by_round, by_node)
        else:
            on_air = np.empty((rounds, nodes, lanes), np.int32)
            _send(sizes, phase, frame, overhead, on_air, by_round, by_node)
            _receive(on_air, heard, moment, rows, src, dst, by_round, by_node)
    return by_round, by_node


def _send_alike(
    sizes: Sizes, lanes: int, frame: int, overhead: int, by_round: Counts, by_node: Counts
) -> Sizes:
    """`_send` for [round, node] sizes that stand for all lanes."""
    speaks = sizes >= 0
    frames = np.maximum(1, -(-sizes // frame))
    on_air = np.where(speaks, sizes + frames * overhead, -1)
    for column, amounts in ((SENT, speaks), (SENT_BYTES, on_air * speaks)):
        by_round[:, column] += lanes * amounts.sum(axis=1, dtype=np.int64)
        by_node[:, column] += lanes * amounts.sum(axis=0, dtype=np.int64)
    return on_air


@kernel
def _receive_alike(
    on_air: Sizes,
    arrived: ByteArray,
    rows: IntArray,
    src: IntArray,
    dst: IntArray,
    by_round: Counts,
    by_node: Counts,
) -> None:
    """`_receive` where `arrived[round, row]` counts the copies in all lanes.

    Without a loop over lanes it compiles sooner, and it is the only one of the two that a first run needs.
    """
    for round in range(len(on_air)):
        all_packets = all_bytes = 0
        for link in range(len(src)):
            size = on_air[round, np.uintp(src[link])]
            packets = arrived[round, np.uintp(rows[link])] * (size >= 0)
            receiver = np.uintp(dst[link])
            by_node[receiver, RECEIVED] += packets
            by_node[receiver, RECEIVED_BYTES] += packets * size
            all_packets += packets
            all_bytes += packets * size
        by_round[round, RECEIVED] += all_packets
        by_round[round, RECEIVED_BYTES] += all_bytes


@kernel
def _alike(sizes: Sizes, phase: int) -> bool:
    """Whether each packet of the phase has one size in all lanes."""
    rounds, _, nodes, lanes = sizes.shape
    for round in range(rounds):
        differences = np.int32(0)
        for node in range(nodes):
            packet = sizes[round, phase, node]
            for lane in range(lanes):
                differences = np.int32(differences | (packet[lane] ^ packet[0]))
        if differences:
            return False
    return True


@kernel
def _over_lanes(heard: ByteArray, moment: int) -> ByteArray:
    """[round, row]: the sum. It fits a byte, as up to 128 lanes have one copy of a packet each."""
    rounds, _, rows, lanes = heard.shape
    totals = np.empty((rounds, rows), np.uint8)
    for round in range(rounds):
        for row in range(rows):
            total = np.uint8(0)
            for lane in range(lanes):
                total = np.uint8(total + heard[round, moment, row, lane])
            totals[round, row] = total
    return totals


@kernel
def _send(
    sizes: Sizes, phase: int, frame: int, overhead: int, on_air: Sizes, by_round: Counts, by_node: Counts
) -> None:
    """Fill `on_air[round, node, lane]` with bytes or −1 for silence, and count."""
    rounds, nodes, lanes = on_air.shape
    for round in range(rounds):
        for node in range(nodes):
            packets = total = 0
            for lane in range(lanes):
                size = sizes[round, phase, node, lane]
                frames = 1 if size <= frame else -(-size // frame)
                on_air[round, node, lane] = size + frames * overhead if size >= 0 else -1
                packets += size >= 0
                total += (size >= 0) * on_air[round, node, lane]
            by_node[node, SENT] += packets
            by_node[node, SENT_BYTES] += total
            by_round[round, SENT] += packets
            by_round[round, SENT_BYTES] += total


@kernel
def _receive(
    on_air: Sizes,
    heard: ByteArray,
    moment: int,
    rows: IntArray,
    src: IntArray,
    dst: IntArray,
    by_round: Counts,
    by_node: Counts,
) -> None:
    """Count what arrives of one phase's packets."""
    rounds, _, lanes = on_air.shape
    for round in range(rounds):
        sent = on_air[round]
        arrived = heard[round, moment]
        all_packets = all_bytes = 0
        for link in range(len(src)):
            sender, receiver, row = np.uintp(src[link]), np.uintp(dst[link]), np.uintp(rows[link])
            packets = total = 0
            for lane in range(lanes):
                count = arrived[row, lane] * (sent[sender, lane] >= 0)
                packets += count
                total += count * sent[sender, lane]
            by_node[receiver, RECEIVED] += packets
            by_node[receiver, RECEIVED_BYTES] += total
            all_packets += packets
            all_bytes += total
        by_round[round, RECEIVED] += all_packets
        by_round[round, RECEIVED_BYTES] += all_bytes
