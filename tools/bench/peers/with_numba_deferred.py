"""Numba with deferred weights, at one point: NumPy draws the normals, and all the steps of a
network are one compiled call."""

# mypy: disable-error-code="import-not-found, untyped-decorator"

from typing import Any

import numpy as np
from numba.extending import intrinsic

from bench.peers import SMALLEST_PIVOT, Simulate, Study, generator, points_of
from bench.peers.with_numba import Array, aligned_matrix, jit, start, update
from bench.peers.with_numpy_deferred import draw_column

# Times a word of eight bytes that are each 0 or 1, this has all eight in its highest byte.
GATHER_BITS = np.uint64(0x0102040810204080)


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, words: builder.ctpop(words[0])


@jit
def pack(spikes: Array, packed: Array) -> None:
    eights, octets = spikes.view(np.uint64), packed.view(np.uint8)
    for k in range(len(eights)):
        octets[k] = eights[k] * GATHER_BITS >> np.uint64(56)


@jit
def overlap(one: Array, other: Array) -> float:
    count = np.uint64(0)
    for k in range(len(one)):
        count += popcount(one[k] & other[k])
    return float(count)


@jit
def solve_row(factor: Array, packed: Array, known: int) -> bool:
    """Fills row `known` of the Cholesky factor, and tells whether it adds a column."""
    row, newest = factor[known], packed[known]
    diagonal = pivot = overlap(newest, newest)
    for column in range(known):
        rest = overlap(newest, packed[column])
        for k in range(column):
            rest -= row[k] * factor[column, k]
        row[column] = rest / factor[column, column]
        pivot -= row[column] ** 2
    row[known] = np.sqrt(max(pivot, 0))
    return bool(pivot > SMALLEST_PIVOT * diagonal)


@jit
def add_columns(field: Array, normals: Array, row: Array) -> None:
    whole = len(row) // 4 * 4
    for k in range(0, whole, 4):
        a, b, c, d = normals[k], normals[k + 1], normals[k + 2], normals[k + 3]
        p, q, r, s = row[k], row[k + 1], row[k + 2], row[k + 3]
        for i in range(len(field)):
            field[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]
    for k in range(whole, len(row)):
        a, p = normals[k], row[k]
        for i in range(len(field)):
            field[i] += p * a[i]


@jit
def run(normals: Array, first: Array, scale: Any, gamma: Any, counts: Array) -> None:
    (steps, neurons), words = normals.shape, -(-len(first) // 64)
    spikes, packed = np.zeros(64 * words, np.uint8), np.empty((steps, words), np.uint64)
    spikes[:neurons] = first
    potential, field = np.zeros(neurons, np.float32), np.zeros(neurons, np.float32)
    factor, columns = np.empty((steps, steps)), 0
    for step in range(1, steps + 1):
        if counts[step - 1] == 0:
            break
        pack(spikes, packed[columns])
        row = factor[columns]
        if solve_row(factor, packed, columns):
            columns += 1
        add_columns(field, normals, row[:columns].astype(np.float32))
        counts[step] = update(potential, field, spikes, scale, gamma)


def ensemble(study: Study) -> Simulate:
    (scale,), (gamma,) = points_of(study)
    normals = aligned_matrix(study["steps"], study["neurons"])

    def simulate(network: int) -> Array:
        rng = generator(study, network)
        first, counts = start(study, rng)
        for column in normals:
            draw_column(rng, column)
        run(normals, first, scale, gamma, counts[0])
        return counts

    return simulate


def build(study: Study) -> Simulate:
    """A first call compiles."""
    ensemble(study | {"steps": 1})(0)
    return ensemble(study)
