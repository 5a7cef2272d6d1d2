"""The benchmarks of `method: deferred`, and of `dmft`, which is the same computation.

These races are returned as Markdown, which keeps them out of the chart and the CSV table of the
races in which every program has a matrix."""

import statistics
from collections.abc import Sequence

import h5py

from bench.measure import Bench
from bench.peers import CORES, DEFERRED_PEERS, Study
from bench.race import PAPER, cpu_path, race, time_quench
from bench.record import race_text
from bench.report import figures, table, times

DEFERRED: Study = PAPER | {"method": "deferred"}


def deferred(bench: Bench, paths: Sequence[str]) -> str:
    """Deferred weights against programs that use a matrix"""
    size = {"networks": 50 if bench.quick else 5000}
    matrix = time_quench(bench, [cpu_path(paths)], PAPER | size)
    outcome = race(bench, paths, DEFERRED | size, ["numpy", "numba"], beside=matrix)
    for row, entry in enumerate(outcome.entries):
        entry.program += ", deferred" if row < len(paths) else ", matrix"
    note = (
        "The ratios are to quench with `method: deferred`, so they include the gain of the "
        "algorithm. The row of quench with a matrix shows that gain alone."
    )
    return f"{race_text(outcome)}\n\n{note}"


def deferred_large(bench: Bench, paths: Sequence[str]) -> str:
    """Deferred weights against programs that use the same algorithm"""
    size = {"neurons": 5000 if bench.quick else 100_000, "networks": 60}
    outcome = race(bench, paths, DEFERRED | size, list(DEFERRED_PEERS))
    for entry in outcome.entries:
        entry.program += ", deferred"
    notes = [f"**{peer.name}**: {peer.method}" for peer in DEFERRED_PEERS.values()]
    return "\n\n".join([race_text(outcome), *notes])


def bytes_of_normals_read(study: Study) -> int:
    """By a network in which every step adds a column, as in a large one that stays active. A
    normal is two bytes, and columns are read in pairs."""
    columns = sum(step + step % 2 for step in range(1, study["steps"] + 1))
    return int(2 * study["neurons"] * columns)


def deferred_memory(bench: Bench, paths: Sequence[str]) -> str:
    """One large network with deferred weights, on the CPU"""
    jobs = []
    for neurons in (10_000, 100_000) if bench.quick else (1_000_000, 10_000_000):
        study = DEFERRED | {"neurons": neurons, "networks": 1}
        for threads in sorted({1, len(CORES)}):
            name = f"N = {neurons:,}, {threads} thread{'s' * (threads > 1)}"
            jobs.append(bench.quench(name, study, "--threads", str(threads)))
    bench.time(jobs)
    rows = []
    for job in jobs:
        reading = figures(bytes_of_normals_read(job.study) / job.median / 1e9)
        rows.append([*times(job), f"{job.megabytes:.0f}", reading, f"{job.steady().mean():.4f}"])
    head = ["network", "median (s)", "best (s)", "peak RSS (MB)", "normals read (GB/s)"]
    note = (
        f"{DEFERRED['steps']} steps. Each reads all the normals stored so far, at two bytes each. "
        "Their rate is over the time of the whole process, so the pass itself is faster. "
        "The case `limits` gives the rate at which one core can read memory."
    )
    return f"{note}\n\n{table([*head, 'steady activity'], rows)}"


def dmft(bench: Bench, paths: Sequence[str]) -> str:
    """The sampled theory alone, in processor time on one thread"""
    study = PAPER | {"theory": "dmft"} | ({"theory_samples": 8192} if bench.quick else {})
    jobs = []
    for steps in (10, 20, 50) if bench.quick else (50, 200, 1000):
        length = {"steps": steps, "theory_steps": steps}
        jobs.append(bench.command(f"{steps:,}", study | length, ["theory", "--threads", "1"]))
    bench.time(jobs)
    rows = []
    for job in jobs:
        with h5py.File(job.output, "r") as file:
            steady = file["x_dmft"][0, file.attrs["steady_from"] :].mean()
        seconds = statistics.median(job.processor_seconds), min(job.processor_seconds)
        rows.append([job.name, *map(figures, seconds), f"{job.megabytes:.0f}", f"{steady:.4f}"])
    head = ["steps", "median (s)", "best (s)", "peak RSS (MB)", "steady activity"]
    note = "`quench theory` at phi {phi} and gamma {gamma}.".format(**study)
    return f"{note}\n\n{table(head, rows)}"
