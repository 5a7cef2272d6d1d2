"""usage: python -m bench.peers PEER STUDY.json OUT.npy SECONDS REPEATS

Times a peer on as many networks of the study as fit in about SECONDS, and again while they last.
Saves the spike counts [point, network, time], and the times as JSON in OUT.timing.
"""

import importlib
import json
import math
import multiprocessing
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.peers import CORES, DEFERRED_PEERS, PEERS, Simulate, Study, fits_again

Run = Callable[[int], list[NDArray[Any]]]  # simulates the first so many networks

built: list[Simulate] = []  # global, because forked processes inherit what cannot be pickled


def simulate(network: int) -> NDArray[Any]:
    return built[0](network)


@contextmanager
def on_all_cores(build: Callable[[Study], Simulate], study: Study, forks: bool) -> Iterator[Run]:
    """Yields once everything is compiled and every process is ready."""
    if forks or study["networks"] == 1:
        built.append(build(study))
    if study["networks"] == 1:
        yield lambda _: [simulate(0)]
        return
    context = multiprocessing.get_context("fork")
    ready = context.Barrier(len(CORES))

    def start() -> None:
        os.sched_setaffinity(0, {CORES[ready.wait()]})
        if not built:
            built.append(build(study))
        ready.wait()

    with ProcessPoolExecutor(len(CORES), context, start) as pool:
        pool.submit(int).result()
        yield lambda count: list(
            pool.map(simulate, range(count), chunksize=1 + count // (64 * len(CORES)))
        )


def timed(run: Run, networks: int) -> tuple[float, list[NDArray[Any]]]:
    began = time.perf_counter()
    counts = run(networks)
    return time.perf_counter() - began, counts


def measure(run: Run, networks: int, budget: float, repeats: int) -> tuple[list[float], Any]:
    """Trial runs of growing size warm the caches, and tell how many networks fit. That is the same
    number for each core, so that scaling up multiplies no idle time."""
    count = min(networks, len(CORES) * -(-2 // len(CORES)))
    seconds, counts = timed(run, count)
    while count < networks and seconds < budget / 2:
        fitting = count * budget / seconds
        if fitting > 40 * count and math.isfinite(budget):
            count = min(networks, 4 * count)
        elif 1.5 * fitting >= networks:  # a little longer is better than scaling
            count = networks
        else:
            count = int(fitting) // len(CORES) * len(CORES)
        seconds, counts = timed(run, count)
    runs = [seconds]
    while fits_again(runs, budget, repeats):
        runs.append(timed(run, count)[0])
    return runs, np.stack(counts, axis=1)


def main(key: str, config: str, output: str, budget: str, repeats: str) -> None:
    study = json.loads(Path(config).read_text())
    tempfile.tempdir = str(Path(output).parent)  # the caller removes it, however this ends
    began = time.perf_counter()
    module = importlib.import_module(f"bench.peers.with_{key}")
    imported = time.perf_counter()
    with on_all_cores(module.build, study, (PEERS | DEFERRED_PEERS)[key].survives_fork) as run:
        compiled = time.perf_counter()
        seconds, counts = measure(run, study["networks"], float(budget), int(repeats))
    np.save(output, counts)
    fixed = {"import_seconds": imported - began, "compile_seconds": compiled - imported}
    Path(output).with_suffix(".timing").write_text(json.dumps(fixed | {"seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
