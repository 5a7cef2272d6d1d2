"""Runs whole processes, and takes their time, their memory and their steady activity."""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from bench.peers import Study

# The chance that two right programs are taken to disagree, over all points of a study.
FALSE_ALARM = 1e-4


class BenchmarkError(Exception):
    pass


def peer_environment() -> dict[str, str]:
    """One BLAS thread a process, and OpenBLAS free to pick its best kernels."""
    pinned = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    environment = {name: value for name, value in os.environ.items() if name not in pinned}
    threads = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
    return environment | dict.fromkeys(threads, "1")


def processor_time_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@dataclass
class Job:
    """A command, and what it cost each time that it ran."""

    name: str
    study: Study
    command: list[str]
    environment: Mapping[str, str]
    output: Path
    seconds: list[float] = field(default_factory=list)
    processor_seconds: list[float] = field(default_factory=list)
    megabytes: float = 0  # peak resident memory, over all runs

    def run(self) -> None:
        self.output.unlink(missing_ok=True)
        # GNU time takes the peak, because a child of this process would inherit ours.
        report = self.output.with_suffix(".memory")
        command = ["time", "--format=%M", f"--output={report}", *self.command]
        used, began = processor_time_of_children(), time.perf_counter()
        process = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        seconds = time.perf_counter() - began
        if process.returncode != 0:
            raise BenchmarkError(f"{self.name}: {process.stderr.strip() or 'it was killed'}")
        self.seconds.append(seconds)
        self.processor_seconds.append(processor_time_of_children() - used)
        self.megabytes = max(self.megabytes, int(report.read_text()) * 1024 / 1e6)

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    def steady(self) -> NDArray[np.float64]:
        """[point, network]: the activity per neuron over the last fifth of the steps."""
        return np.asarray(self.activity(-max(1, self.study["steps"] // 5)).mean(axis=2))

    def activity(self, first: int = 0) -> NDArray[np.float64]:
        """[point, network, time]: per neuron, from a sample on."""
        if self.output.suffix == ".npy":
            counts = np.load(self.output)[:, :, first:]
        else:
            with h5py.File(self.output, "r") as file:
                counts = file["activity"][:, :, first:]
        return np.asarray(counts / self.study["neurons"])


@dataclass
class Bench:
    """Makes jobs whose files live in one temporary folder, and runs them."""

    program: str
    folder: Path
    repeats: int
    seconds: float  # for each program of a race
    quick: bool
    made: int = 0

    def config(self, study: Study) -> Path:
        self.made += 1
        path = self.folder / f"{self.made}.json"
        path.write_text(json.dumps(study))
        return path

    def quench(
        self, name: str, study: Study, *options: str, path: str = "", theory: str = "none"
    ) -> Job:
        """`path` is "cuda", a CPU path, or "" for the best CPU path."""
        return self.command(name, study, ["run", *options, "--set", f"theory={theory}"], path)

    def command(self, name: str, study: Study, words: Sequence[str], path: str = "") -> Job:
        """`words` are a command of quench that takes a study, and its options."""
        config = self.config(study)
        output = config.with_suffix(".h5")
        command = [self.program, *words, str(config), "-o", str(output), "--quiet"]
        command += ["--backend", "cuda" if path == "cuda" else "cpu"]
        environment = {key: value for key, value in os.environ.items() if key != "QUENCH_CPU"}
        if path not in ("", "cuda"):
            environment["QUENCH_CPU"] = path
        return Job(name, study, command, environment, output)

    def peer(self, name: str, study: Study, module: str) -> Job:
        config = self.config(study)
        output = config.with_suffix(".npy")
        command = [sys.executable, "-m", module, str(config), str(output)]
        return Job(name, study, command, peer_environment(), output)

    def time(self, jobs: Sequence[Job]) -> None:
        """Takes the jobs in turn, so that a change in the machine's load falls on all alike."""
        for repeat in range(1, self.repeats + 1):
            for job in jobs:
                job.run()
                progress = f"{job.name}, {repeat} of {self.repeats}: {job.seconds[-1]:.2f} s"
                print(progress, file=sys.stderr)


def best_paths(paths: Sequence[str]) -> Sequence[str]:
    """All but plain C, unless there is no other."""
    return paths[:-1] or paths


def check_agreement(
    name: str,
    ours: NDArray[np.float64],
    theirs: NDArray[np.float64],
    variance: NDArray[np.float64] | None = None,
) -> float:
    """Of two samples [point, network], the largest gap between means, in standard errors. Unless it
    is given, the variance between networks is the larger of the two, since a few networks may miss
    a rare fate altogether."""
    if variance is None:
        variance = np.maximum(ours.var(axis=1, ddof=1), theirs.var(axis=1, ddof=1))
    gap = np.abs(ours.mean(axis=1) - theirs.mean(axis=1))
    error = np.sqrt(variance * (1 / ours.shape[1] + 1 / theirs.shape[1]))
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.where(gap == 0, 0, gap / error)
    worst = int(np.argmax(scores))
    if not scores[worst] <= statistics.NormalDist().inv_cdf(1 - FALSE_ALARM / (2 * len(scores))):
        raise BenchmarkError(
            f"{name} and its peer disagree at point {worst}: steady activity "
            f"{ours[worst].mean():.5f} against {theirs[worst].mean():.5f}, "
            f"{scores[worst]:.1f} standard errors apart"
        )
    return float(scores[worst])
