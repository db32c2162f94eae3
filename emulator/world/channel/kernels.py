"""The channel's inner loops.

`keys[slot, lane]` addresses one draw of all links, where lanes are trials side by side. The result is
`up[slot, link, lane]`. Innermost loops run over lanes or links without branches, so that they vectorise.
They index with unsigned integers where that spares Numba's test for a negative index, and take their rows
and constants into locals first, as the compiler cannot know that writing to `up` leaves those alone.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.base.arrays import ByteArray, FloatArray, IntArray, KeyArray
from emulator.base.jit import kernel

Words = NDArray[np.uint32]
Singles = NDArray[np.float32]

TILE = 8
ROW_BLOCK = 32
"""The rows of `dense_chain`'s matrix are padded to a multiple of this."""


@kernel
def _draw(low: np.uint32, high: np.uint32, salt: np.uint32) -> np.int32:
    """31 random bits from the halves of a key and a link's salt.

    The mixer is Wellons's lowbias32. It stays in 32 bits because AVX2 has no 64-bit multiply.
    """
    bits = np.uint32(low + salt)
    bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(16))) * np.uint32(0x7FEB352D))
    bits = np.uint32(bits ^ high)
    bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.int32(np.uint32(bits ^ (bits >> np.uint32(16))) >> np.uint32(1))


@kernel
def _uniform(low: np.uint32, high: np.uint32, salt: np.uint32) -> np.float64:
    return (np.float64(_draw(low, high, salt)) + 0.5) * 2.0**-31


@kernel
def independent(low: Words, high: Words, salts: Words, highest: NDArray[np.int32], up: ByteArray) -> None:
    """Link a is up when its draw is at most `highest[a]`."""
    for slot in range(len(up)):
        lows, highs = low[slot], high[slot]
        for link in range(len(salts)):
            salt = salts[link]
            bar = highest[link]
            states = up[slot, link]
            for lane in range(len(states)):
                states[lane] = _draw(lows[lane], highs[lane], salt) <= bar


@kernel
def uniform_chain(
    low: Words,
    high: Words,
    salts: Words,
    order: IntArray,
    mean: FloatArray,
    loading: FloatArray,
    gain: FloatArray,
    histories: FloatArray,
    up: ByteArray,
) -> None:
    """Qaqish's method where a sum of surprises, `histories[slot, lane]`, stands for all earlier links."""
    for slot in range(len(up)):
        lows, highs = low[slot], high[slot]
        history = histories[slot]
        for link in order:
            salt = salts[link]
            states = up[slot, link]
            pdr = mean[link]
            link_loading, link_gain = loading[link], gain[link]
            for lane in range(len(states)):
                chance = pdr + link_loading * history[lane]
                state = _uniform(lows[lane], highs[lane], salt) < chance
                states[lane] = state
                history[lane] += link_gain * (state - chance)


@kernel
def dense_chain(
    low: Words, high: Words, salts: Words, order: IntArray, best: Singles, effect: Singles, up: ByteArray
) -> int:
    """Qaqish's method on all earlier links; returns how many chances had to be clipped.

    The i-th link in `order` has chance `best[i]` while none before it is down, and loses `effect[j, i]` if
    the j-th is. Most links are up, so this skips most of the matrix-vector product. Samples go in tiles
    that share each row of `effect` while it is in the cache.
    """
    _, links, lanes = up.shape
    width = effect.shape[1]
    lows, highs = low.ravel(), high.ravel()
    flat = up.ravel()
    chances = np.empty((TILE, width), np.float32)
    places = np.empty(TILE, np.uintp)
    fallen = np.empty(TILE, np.uintp)
    clipped = 0
    for first in range(0, len(lows), TILE):
        count = min(TILE, len(lows) - first)
        for sample in range(count):
            slot, lane = divmod(first + sample, lanes)
            places[sample] = slot * links * lanes + lane
            for step in range(links):
                chances[sample, step] = best[step]
        for step in range(links):
            salt = salts[order[step]]
            offset = np.uintp(order[step] * lanes)
            down = 0
            for sample in range(count):
                chance = chances[sample, step]
                clipped += abs(chance - 0.5) > 0.5 + 1e-6
                state = _uniform(lows[first + sample], highs[first + sample], salt) < chance
                flat[places[sample] + offset] = state
                fallen[down] = sample  # Kept only if it fell: a coin toss is a bad branch.
                down += not state
            # The row is zero up to `step`, so starting earlier leaves whole vectors and no remainder.
            start = np.uintp(step // ROW_BLOCK * ROW_BLOCK)
            for place in range(down):
                sample = fallen[place]
                for other in range(start, np.uintp(width)):
                    chances[sample, other] -= effect[step, other]
    return clipped


@kernel
def bounded_chain(
    low: Words, high: Words, salts: Words, worst: FloatArray, near: IntArray, slope: FloatArray, up: ByteArray
) -> int:
    """Qaqish's method on a few earlier links; returns how many chances had to be clipped.

    Link a has the chance `worst[a]`, plus `slope[a, k]` for each `near[a, k]` that is up. −1 ends the list.
    """
    clipped = 0
    chances = np.empty(up.shape[2])
    for slot in range(len(up)):
        lows, highs = low[slot], high[slot]
        for link in range(len(salts)):
            chances[:] = worst[link]
            for k in range(near.shape[1]):
                if near[link, k] < 0:
                    break
                earlier = up[slot, near[link, k]]
                beta = slope[link, k]
                for lane in range(len(chances)):
                    chances[lane] += beta * earlier[lane]
            salt = salts[link]
            states = up[slot, link]
            for lane in range(len(chances)):
                clipped += abs(chances[lane] - 0.5) > 0.5 + 1e-9
                states[lane] = _uniform(lows[lane], highs[lane], salt) < chances[lane]
    return clipped


@kernel
def recorded(
    low: Words,
    high: Words,
    salts: Words,
    chance: NDArray[Any],
    length: IntArray,
    start: FloatArray,
    steps: IntArray,
    up: ByteArray,
) -> None:
    """Link a is up with `chance[a, step]`. Steps count, in a loop, from the share `start[lane]` of it."""
    for link in range(len(salts)):
        first = (start * length[link]).astype(np.intp)
        for slot in range(len(up)):
            advance = steps[slot] % length[link]
            for lane in range(len(start)):
                step = first[lane] + advance
                step -= length[link] * (step >= length[link])
                draw = _uniform(low[slot, lane], high[slot, lane], salts[link])
                up[slot, link, lane] = draw < chance[link, step]


@kernel
def persist(up: ByteArray, renew: ByteArray, cluster: IntArray, state: ByteArray) -> None:
    """Replace each fresh draw by the link's last state, unless its cluster is renewed in that slot."""
    for slot in range(len(up)):
        for link in range(len(cluster)):
            fresh, held = up[slot, link], state[link]
            renewed = renew[slot, cluster[link]]
            for lane in range(len(held)):
                held[lane] = (fresh[lane] & renewed[lane]) | (held[lane] & ~renewed[lane])
                fresh[lane] = held[lane]


@kernel
def renew_lanes(fresh: ByteArray, bounds: IntArray, lanes: IntArray, held: ByteArray, up: ByteArray) -> None:
    """Fill each slot with the `held` states, after its renewals: those from `bounds[slot]` to the next bound.

    The k-th renewal gives all links of `lanes[k]` the states `fresh[link, k]`.
    """
    states = held.ravel()
    for slot in range(len(up)):
        renewals = range(np.uintp(bounds[slot]), np.uintp(bounds[slot + 1]))
        for link in range(len(held) if len(renewals) else 0):
            for renewal in renewals:
                held[link, np.uintp(lanes[renewal])] = fresh[link, renewal]
        plane = up[slot].ravel()
        for cell in range(len(states)):
            plane[cell] = states[cell]


@kernel
def remember(
    low: Words,
    high: Words,
    salts: Words,
    persistence: FloatArray,
    pull: FloatArray,
    slow_persistence: float,
    started: bool,
    anchors: ByteArray,
    anchor: ByteArray,
    held: ByteArray,
    up: ByteArray,
) -> None:
    """A link holds its state for a burst. Then it takes its anchor with the chance `pull`, or the fresh draw.

    One uniform ends the burst if it is past `persistence`, and renews the anchor if past `slow_persistence`.
    Links of a cluster have the same two `salts[link]`, so they decide alike as far as their memories agree.
    """
    for slot in range(len(up)):
        lows, highs = low[slot], high[slot]
        keeps = started or slot > 0
        slow = slow_persistence * keeps
        for link in range(len(salts)):
            timing, choice = salts[link, 0], salts[link, 1]
            burst, share = persistence[link] * keeps, pull[link]
            fresh, offered = up[slot, link], anchors[slot, link]
            states, kept = held[link], anchor[link]
            for lane in range(len(states)):
                change = _uniform(lows[lane], highs[lane], timing)
                kept[lane] = offered[lane] if change > slow else kept[lane]
                new = kept[lane] if _uniform(lows[lane], highs[lane], choice) < share else fresh[lane]
                states[lane] = new if change > burst else states[lane]
                fresh[lane] = states[lane]


@kernel
def count_common(bits: KeyArray, a: IntArray, b: IntArray) -> FloatArray:
    """For each pair of rows, how many bits are set in both."""
    counts = np.empty(len(a))
    for pair in range(len(a)):
        first, second = bits[a[pair]], bits[b[pair]]
        total = np.uint64(0)
        for word in range(len(first)):
            # LLVM recognises this as a population count.
            x = first[word] & second[word]
            x -= (x >> np.uint64(1)) & np.uint64(0x5555555555555555)
            x = (x & np.uint64(0x3333333333333333)) + ((x >> np.uint64(2)) & np.uint64(0x3333333333333333))
            x = (x + (x >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
            total += (x * np.uint64(0x0101010101010101)) >> np.uint64(56)
        counts[pair] = total
    return counts
