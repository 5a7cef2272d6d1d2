"""One study on every path of quench and on every peer."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bench import machine
from bench.measure import Bench, BenchmarkError, Job, check_agreement, peer_environment
from bench.peers import DEFERRED_PEERS, PEERS, Study, fits_again

PAPER: Study = {
    "model": "lif",
    "neurons": 1000,
    "networks": 500,
    "steps": 50,
    "seed": 1,
    "phi": 5,
    "gamma": 0.5,
    "x0": 0.15,
}
ASK_VERSIONS = """
import sys, importlib.metadata
print(", ".join(f"{name} {importlib.metadata.version(name)}" for name in sys.argv[1:]))
"""


@dataclass
class Entry:
    """A row of the table. One that has no time says why in `note`."""

    program: str
    version: str = ""
    networks_run: int = 0
    scaled: bool = False  # whether the times are scaled up from fewer networks than the study's
    runs: int = 0
    seconds: float | None = None  # the median
    best_seconds: float | None = None
    ratio: float | None = None  # to the median of the CPU path that quench takes by itself
    import_seconds: float | None = None
    compile_seconds: float | None = None
    megabytes: float | None = None
    steady: float | None = None
    gap: float | None = None  # the largest from quench's steady activity, in standard errors
    note: str = ""
    failed: bool = False


@dataclass
class Race:
    study: Study
    entries: list[Entry]


def timed_entry(job: Job, version: str, seconds: Sequence[float]) -> Entry:
    steady = job.steady()
    factor = job.study["networks"] / steady.shape[1]
    return Entry(
        job.name,
        version,
        networks_run=steady.shape[1],
        scaled=factor > 1,
        runs=len(seconds),
        seconds=factor * statistics.median(seconds),
        best_seconds=factor * min(seconds),
        steady=float(steady.mean()),
    )


def time_quench(bench: Bench, paths: Sequence[str], study: Study) -> list[Job]:
    jobs = [bench.quench(f"quench, {path}", study, path=path) for path in paths]
    while due := [job for job in jobs if fits_again(job.seconds, bench.seconds, bench.repeats)]:
        for job in due:
            job.run()
            print(f"{job.name}: {job.seconds[-1]:.2f} s", file=sys.stderr)
    expected = jobs[0].activity()
    for job in jobs[1:]:
        if not np.array_equal(job.activity(), expected):
            raise BenchmarkError(f"{job.name} and {jobs[0].name} gave different spike counts")
    return jobs


def variance_of_one(bench: Bench, study: Study) -> NDArray[np.float64]:
    """Between networks, which one cannot show. At a fixed degree it falls as 1/N."""
    neurons = min(10_000, study["neurons"])
    smaller = bench.quench("quench", study | {"neurons": neurons, "networks": 100})
    smaller.run()
    return np.asarray(smaller.steady().var(axis=1, ddof=1) * neurons / study["neurons"])


def versions_in(python: str, packages: Sequence[str]) -> str:
    """Empty if any is missing."""
    try:
        command = [python, "-c", ASK_VERSIONS, *packages]
        return subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def time_peer(bench: Bench, key: str, ours: Job, variance: NDArray[np.float64] | None) -> Entry:
    peer = (PEERS | DEFERRED_PEERS)[key]
    python = os.environ.get(f"QUENCH_{peer.packages[0].upper()}_PYTHON") or sys.executable
    version = versions_in(python, peer.packages)
    if not version:
        return Entry(peer.name, note="it is not installed")
    config = bench.config(ours.study)
    output = config.with_suffix(".npy")
    command = [python, "-m", "bench.peers", key, config, output, bench.seconds, bench.repeats]
    job = Job(peer.name, ours.study, list(map(str, command)), peer_environment(), output)
    try:
        job.run()
        gap = check_agreement("quench", ours.steady(), job.steady(), variance)
    except BenchmarkError as error:
        print(error, file=sys.stderr)
        return Entry(peer.name, version, note=str(error).split("\n")[-1], failed=True)
    timing = json.loads(output.with_suffix(".timing").read_text())
    entry = timed_entry(job, version, timing["seconds"])
    entry.gap, entry.import_seconds = gap, timing["import_seconds"]
    entry.compile_seconds = timing["compile_seconds"] if peer.compiles else None
    print(f"{job.name}: {entry.seconds:.2f} s{', scaled' * entry.scaled}", file=sys.stderr)
    return entry


def cpu_path(paths: Sequence[str]) -> str:
    """The one that quench takes by itself."""
    return next((path for path in paths if path != "cuda"), paths[0])


def race(
    bench: Bench,
    paths: Sequence[str],
    study: Study,
    peers: Sequence[str] = tuple(PEERS),
    beside: Sequence[Job] = (),
) -> Race:
    """`beside` holds finished runs of quench by other methods, which must agree as a peer must."""
    jobs = time_quench(bench, paths, study)
    ours = jobs[paths.index(cpu_path(paths))]
    variance = variance_of_one(bench, study) if study["networks"] == 1 else None
    entries = []
    for job in *jobs, *beside:
        entry = timed_entry(job, machine.backend_of(job), job.seconds)
        entry.megabytes = job.megabytes
        if job in beside:
            entry.gap = check_agreement("quench", ours.steady(), job.steady(), variance)
        entries.append(entry)
    entries += [time_peer(bench, key, ours, variance) for key in peers]
    for entry in entries:
        if entry.seconds is not None:
            entry.ratio = entry.seconds / ours.median
    return Race(study, entries)
