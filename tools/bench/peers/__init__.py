"""The `lif` ensemble as the users of other tools would write it, in float32.

A peer is a module with `build(study)`, which compiles what it must and returns a `Simulate`. With
one network in the study, that uses all cores itself; otherwise it runs in one process a core.
"""

import itertools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Study = dict[str, Any]
Simulate = Callable[[int], NDArray[Any]]  # a network's number -> its spike counts [point, time]

CORES = sorted(os.sched_getaffinity(0))
BLOCK = 250_000  # neurons whose float32 values stay in a core's own cache
SMALLEST_PIVOT = 1e-8  # over its diagonal, of a step that adds a column to deferred weights


@dataclass(frozen=True)
class Peer:
    name: str
    packages: tuple[str, ...]  # QUENCH_NAME_PYTHON, after the first, may name a Python with them
    method: str
    compiles: bool = True
    survives_fork: bool = True  # if not, each process builds for itself


PEERS = {
    "numpy": Peer(
        "NumPy/SciPy",
        ("numpy", "scipy"),
        "SFC64 and the ziggurat. It adds the rows of spiking neurons, or takes one SGEMM a step "
        "for the living points of a sweep, or a CSR product in blocks that fit the cache.",
        compiles=False,
    ),
    "numba": Peer(
        "Numba",
        ("numba",),
        "SFC64 and the ziggurat, with `fastmath`. It adds the rows of spiking neurons, four at a "
        "time or compressed, or takes one SGEMM a step for the living points of a sweep.",
    ),
    "jax": Peer(
        "JAX",
        ("jax",),
        "`jit` and `scan` on the CPU, with Threefry4x32. It loops over the rows of spiking "
        "neurons, or uses `vmap` over a sweep. For fixed shapes, every neuron of a sparse network "
        "has the same number of targets, drawn with replacement.",
        survives_fork=False,
    ),
    "brian2": Peer(
        "Brian2",
        ("brian2",),
        "C++ standalone mode, compiled once and run for each network, with a sweep's points in "
        "turn and no synapses saved. One network uses OpenMP, but spikes arrive on one thread.",
    ),
}
DEFERRED_PEERS = {
    "numpy_deferred": Peer(
        "NumPy/SciPy",
        ("numpy", "scipy"),
        "SFC64 and a vectorised Box–Muller transform. The Gram matrix comes from `packbits` and "
        "`bitwise_count`, and the fields from one SGEMV a step over float32 normals.",
        compiles=False,
    ),
    "numba_deferred": Peer(
        "Numba",
        ("numba",),
        "The same normals, from NumPy, and loops with `fastmath`. The Gram matrix comes from "
        "packed spikes and LLVM's popcount, and the fields from four columns at a time.",
    ),
}


def fits_again(runs: Sequence[float], budget: float, repeats: int) -> bool:
    """Whether a program whose runs took so many seconds gets another."""
    return not runs or (len(runs) < repeats and sum(runs) + min(runs) < budget)


def degree_of(study: Study) -> float:
    return float(study.get("degree", study.get("density", 1) * study["neurons"]))


def is_sparse(study: Study) -> bool:
    return bool(degree_of(study) < study["neurons"])


def points_of(study: Study) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Of each point, the factor of the standard normal weights, and gamma."""
    points = itertools.product(np.atleast_1d(study["phi"]), np.atleast_1d(study["gamma"]))
    phi, gamma = np.array(list(points)).T
    scale = phi / np.sqrt(study["degree" if "degree" in study else "neurons"])
    return scale.astype(np.float32), gamma.astype(np.float32)


def generator(study: Study, *stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64([study["seed"], *stream]))


def blocks_of(neurons: int) -> list[slice]:
    """Equal parts of one large network, the same number for each core."""
    count = -(-neurons // (BLOCK * len(CORES))) * len(CORES)
    return [slice(neurons * k // count, neurons * (k + 1) // count) for k in range(count)]


def synapse_room(expected: float) -> int:
    """Ten standard deviations more than the expected number."""
    return int(expected + 10 * expected**0.5 + 10)
