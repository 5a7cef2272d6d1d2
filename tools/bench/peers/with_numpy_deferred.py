"""NumPy and SciPy with deferred weights, at one point: one SGEMV a step over the stored normals."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dtpsv

from bench.peers import SMALLEST_PIVOT, Simulate, Study, generator, points_of


def draw_column(rng: np.random.Generator, column: NDArray[np.float32]) -> None:
    """Box and Muller's transform, whose functions NumPy vectorises, is quicker than the ziggurat,
    in Numba too."""
    pairs = -(-len(column) // 2)
    words = rng.bit_generator.random_raw(pairs).view(np.int32)
    radius, angle = words.astype(np.float32).reshape(2, pairs)
    np.abs(radius, out=radius)
    radius += 0.5
    radius *= 2**-31
    np.log(radius, out=radius)
    radius *= -2
    np.sqrt(radius, out=radius)
    angle *= np.pi * 2**-31
    for wave, half in (np.sin, column[:pairs]), (np.cos, column[pairs:]):
        wave(angle[: len(half)], out=half)
        half *= radius[: len(half)]


class Factor:
    """The Cholesky factor of the Gram matrix of the spikes, at the steps that added a column."""

    def __init__(self, neurons: int, steps: int) -> None:
        self.spikes = np.zeros((steps, -(-neurons // 64)), np.uint64)  # a bit a neuron
        self.triangle = np.empty(steps * (steps + 1) // 2)  # row after row
        self.columns = 0

    def add(self, fired: NDArray[np.bool_]) -> NDArray[np.float64]:
        """Returns the row of these spikes, which has an entry for each column."""
        known, packed = self.columns, np.packbits(fired)
        self.spikes[known].view(np.uint8)[: len(packed)] = packed
        shared = np.bitwise_count(self.spikes[: known + 1] & self.spikes[known])
        first = known * (known + 1) // 2
        row = self.triangle[first : first + known + 1]
        row[:] = shared.sum(axis=1, dtype=np.uint32)
        if known:
            row[:known] = dtpsv(known, self.triangle, row[:known], trans=1)
        pivot = row[known] - row[:known] @ row[:known]
        if pivot > SMALLEST_PIVOT * row[known]:
            row[known] = np.sqrt(pivot)
            self.columns += 1
        return row[: self.columns]


def build(study: Study) -> Simulate:
    neurons, steps, ((scale,), (gamma,)) = study["neurons"], study["steps"], points_of(study)
    normals, field = np.empty((steps, neurons), np.float32), np.empty(neurons, np.float32)
    zeros = np.zeros(neurons, np.float32)  # np.maximum is slower with a scalar

    def simulate(network: int) -> NDArray[Any]:
        rng, factor = generator(study, network), Factor(neurons, steps)
        fired = rng.random(neurons, dtype=np.float32) < study["x0"]
        potential, counts = zeros.copy(), np.zeros((1, steps + 1), int)
        counts[0, 0] = np.count_nonzero(fired)
        for step in range(1, steps + 1):
            if not counts[0, step - 1]:
                break
            drawn = factor.columns
            row = (scale * factor.add(fired)).astype(np.float32)
            if len(row) > drawn:
                draw_column(rng, normals[drawn])
            np.matmul(row, normals[: len(row)], out=field)
            potential *= ~fired
            potential *= gamma
            potential += field
            np.maximum(potential, zeros, out=potential)
            np.greater_equal(potential, 1, out=fired)
            counts[0, step] = np.count_nonzero(fired)
        return counts

    return simulate
