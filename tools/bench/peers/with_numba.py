"""Numba: loops that visit the rows of spiking neurons only. Indices are unsigned, which spares the
test for negative ones."""

# mypy: disable-error-code="import-not-found, untyped-decorator"

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bench.peers import (
    CORES,
    Simulate,
    Study,
    blocks_of,
    degree_of,
    generator,
    is_sparse,
    points_of,
    synapse_room,
)

Array = NDArray[Any]
Rows = tuple[Array, Array, Array]  # compressed, by source: bounds, targets and weights

jit: Any = numba.njit(fastmath=True, nogil=True, error_model="numpy")


@jit
def draw_normal(rng: Generator, weights: Array) -> None:
    """Numba's float32 draws, and its draws of whole arrays, are slower."""
    for k in range(len(weights)):
        weights[k] = rng.standard_normal()


@jit
def draw_rows(rng: Generator, rows: Rows, width: int, density: float) -> None:
    """The gaps between synapses in the flattened matrix are geometric."""
    bounds, targets, weights = rows
    mean_gap = -1 / np.log1p(-density)
    count, target = np.uint64(0), int(rng.standard_exponential() * mean_gap)
    for source in range(1, len(bounds)):
        while target < width:
            targets[count] = target
            count += np.uint64(1)
            target += 1 + int(rng.standard_exponential() * mean_gap)
        bounds[source] = count
        target -= width
    draw_normal(rng, weights[:count])


@jit
def add_dense(field: Array, weights: Array, spiking: Array) -> None:
    whole = len(spiking) // 4 * 4
    for k in range(0, whole, 4):
        a, b = weights[spiking[k]], weights[spiking[k + 1]]
        c, d = weights[spiking[k + 2]], weights[spiking[k + 3]]
        for i in range(len(field)):
            field[i] += a[i] + b[i] + c[i] + d[i]
    for source in spiking[whole:]:
        row = weights[source]
        for i in range(len(field)):
            field[i] += row[i]


@jit
def add_sparse(field: Array, rows: Rows, spiking: Array) -> None:
    bounds, targets, weights = rows
    for source in spiking:
        for k in range(bounds[source], bounds[source + 1]):
            field[targets[k]] += weights[k]


@jit
def update(potential: Array, field: Array, spikes: Array, scale: float, gamma: float) -> int:
    """Resets the neurons that fire, and clears the field."""
    zero, count = np.float32(0), 0
    for i in range(len(potential)):
        value = max(gamma * potential[i] + scale * field[i], zero)
        fires = value >= np.float32(1)
        potential[i] = zero if fires else value
        spikes[i] = fires
        field[i] = zero
        count += 1 if fires else 0
    return count


@jit
def list_spikes(spikes: Array, first: int) -> Array:
    spiking, count = np.empty(len(spikes), np.uint32), np.uint64(0)
    for i in range(len(spikes)):
        spiking[count] = first + i
        count += np.uint64(spikes[i])
    return spiking[:count]


@jit
def run_point(add: Any, weights: Any, first: Array, scale: Any, gamma: Any, counts: Array) -> None:
    spikes = first.copy()
    potential, field = np.zeros(len(first), np.float32), np.zeros(len(first), np.float32)
    for step in range(1, len(counts)):
        add(field, weights, list_spikes(spikes, 0))
        counts[step] = update(potential, field, spikes, scale, gamma)


@jit
def update_sweep(state: Array, living: Array, scale: Array, gamma: Array, counts: Array) -> Array:
    """Returns the points that still live, and moves their spikes to the top."""
    potential, field, spikes = state[0], state[1], state[2]
    kept = 0
    for lane, point in enumerate(living):
        count = update(potential[point], field[lane], spikes[kept], scale[point], gamma[point])
        counts[point], living[kept] = count, point
        kept += count > 0
    return living[:kept]


def run_sweep(weights: Array, first: Array, scale: Array, gamma: Array, counts: Array) -> None:
    """For many points, one SGEMM beats adding rows. NumPy's is quicker than that of Numba."""
    living = np.arange(len(scale))
    _, field, spikes = state = np.zeros((3, len(scale), len(first)), np.float32)
    spikes[:] = first
    for step in range(1, counts.shape[1]):
        np.matmul(spikes[: len(living)], weights, out=field[: len(living)])
        living = update_sweep(state, living, scale, gamma, counts[:, step])


def empty_rows(sources: int, width: int, density: float) -> Rows:
    room = synapse_room(density * sources * width)
    targets = np.empty(room, np.uint16 if width <= 1 << 16 else np.uint32)
    return np.zeros(sources + 1, np.uint32), targets, np.empty(room, np.float32)


def start(study: Study, rng: Generator) -> tuple[Array, Array]:
    """The first spikes, and the counts [point, time] that begin with them."""
    first = rng.random(study["neurons"], dtype=np.float32) < study["x0"]
    counts = np.zeros((len(points_of(study)[0]), study["steps"] + 1), int)
    counts[:, 0] = np.count_nonzero(first)
    return first, counts


def ensemble(study: Study) -> Simulate:
    neurons, sparse, (scale, gamma) = study["neurons"], is_sparse(study), points_of(study)
    density = degree_of(study) / neurons
    weights: Any
    if sparse:
        add, weights = add_sparse, empty_rows(neurons, neurons, density)
    else:
        add, weights = add_dense, aligned_matrix(neurons, neurons)

    def simulate(network: int) -> Array:
        rng = generator(study, network)
        first, counts = start(study, rng)
        if sparse:
            draw_rows(rng, weights, neurons, density)
        else:
            draw_normal(rng, weights.ravel())
        if len(scale) > 1 and not sparse:
            run_sweep(weights, first, scale, gamma, counts)
        else:
            for point in range(len(scale)):
                run_point(add, weights, first, scale[point], gamma[point], counts[point])
        return counts

    return simulate


def aligned_matrix(rows: int, columns: int) -> Array:
    """NumPy aligns to 16 bytes only, so that wider loads would straddle cache lines."""
    room = np.empty(rows * columns + 16, np.float32)
    return room[-room.ctypes.data % 64 // 4 :][: rows * columns].reshape(rows, columns)


def one_network(study: Study, blocks: list[slice]) -> Simulate:
    """Sparse, at one point. Threads take blocks of targets, each with its own compressed rows."""
    neurons, ((scale,), (gamma,)) = study["neurons"], points_of(study)
    density = degree_of(study) / neurons
    pool = ThreadPoolExecutor(len(CORES))

    def simulate(network: int) -> Array:
        spikes, counts = start(study, generator(study, network))
        potential, field = np.zeros((2, neurons), np.float32)
        spiking = list_spikes(spikes, 0)

        def draw(block: slice) -> Rows:
            width = block.stop - block.start
            rows = empty_rows(neurons, width, density)
            draw_rows(generator(study, network, 1 + block.start), rows, width, density)
            return rows

        def advance(block: slice, rows: Rows) -> Any:
            add_sparse(field[block], rows, spiking)
            update(potential[block], field[block], spikes[block], scale, gamma)
            return list_spikes(spikes[block], block.start)

        parts = list(pool.map(draw, blocks))
        for step in range(1, study["steps"] + 1):
            spiking = np.concatenate(list(pool.map(advance, blocks, parts)))
            counts[0, step] = len(spiking)
        return counts

    return simulate


def build(study: Study) -> Simulate:
    """A first call compiles; it is made on next to no work, with the same types."""
    if study["networks"] > 1:
        ensemble(study | {"steps": 1})(0)
        return ensemble(study)
    blocks = blocks_of(study["neurons"])
    one_network(study | {"steps": 1, "degree": 0.001}, blocks)(0)
    return one_network(study, blocks)
