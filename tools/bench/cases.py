"""The benchmarks. Each takes the usable paths and returns a race or Markdown; its docstring is
its help."""

from collections.abc import Callable, Sequence

from bench.alpha import alpha
from bench.busy import busy
from bench.deferred import deferred, deferred_large, deferred_memory, dmft
from bench.diffusion import diffusion
from bench.limits import limits
from bench.measure import Bench
from bench.peers import Study
from bench.race import PAPER, Race, race
from bench.rate import rate
from bench.report import size, table, times
from bench.stochastic import cohorts, stochastic


def ensemble(bench: Bench, paths: Sequence[str], changes: Study) -> Race:
    return race(bench, paths, PAPER | changes | ({"networks": 20} if bench.quick else {}))


def paper(bench: Bench, paths: Sequence[str]) -> Race:
    """The ensemble of Soula et al."""
    return ensemble(bench, paths, {})


def long(bench: Bench, paths: Sequence[str]) -> Race:
    """The same for 1000 steps"""
    return ensemble(bench, paths, {"steps": 1000})


def sweep(bench: Bench, paths: Sequence[str]) -> Race:
    """The same at 20 phi × 3 gamma"""
    return ensemble(bench, paths, {"phi": [0.5 * (k + 1) for k in range(20)], "gamma": [0, 0.5, 1]})


def sparse(bench: Bench, paths: Sequence[str]) -> Race:
    """An ensemble with density 0.01 and phi 50"""
    return ensemble(bench, paths, {"neurons": 10_000, "networks": 100, "density": 0.01, "phi": 50})


def million(bench: Bench, paths: Sequence[str]) -> Race:
    """One network of a million neurons"""
    neurons = 20_000 if bench.quick else 1_000_000
    return race(bench, paths, PAPER | {"neurons": neurons, "networks": 1, "degree": 100})


def large(bench: Bench, paths: Sequence[str]) -> str:
    """One large network in procedural storage, on the CPU"""
    shrink = 20 if bench.quick else 1
    graphs = [(neurons // shrink, 100) for neurons in (125_000, 250_000, 500_000, 1_000_000)]
    graphs.append((100_000 // shrink, 100_000 // shrink))
    jobs = []
    for neurons, degree in graphs:
        study = PAPER | {"neurons": neurons, "networks": 1}
        name = f"N = {neurons:,}, full graph"
        if degree < neurons:
            study, name = study | {"degree": degree}, f"N = {neurons:,}, degree {degree}"
        jobs.append(bench.quench(name, study, "--storage", "procedural"))
    bench.time(jobs)
    rows = []
    for job, (neurons, degree) in zip(jobs, graphs, strict=True):
        cost = 1e9 * job.median / (neurons * degree * PAPER["steps"])
        rows.append(
            [*times(job), f"{job.megabytes:.0f}", f"{cost:.3f}", f"{job.steady().mean():.4f}"]
        )
    head = ["network", "median (s)", "best (s)", "peak RSS (MB)", "ns a synapse and step"]
    return f"{PAPER['steps']} steps.\n\n{table([*head, 'steady activity'], rows)}"


def scale(bench: Bench, paths: Sequence[str]) -> str:
    """More networks and more steps, on the CPU"""
    shrink = 50 if bench.quick else 1
    pairs = [  # a study, the key that grows and by how much, and the theory
        (PAPER | {"networks": 1000 // shrink}, "networks", 10, "none"),
        (PAPER | {"networks": 8, "steps": 100_000 // shrink}, "steps", 10, "[wald]"),
        (PAPER | {"neurons": 100, "networks": 10_000 // shrink}, "networks", 100, "none"),
    ]
    rows = []
    for study, key, factor, theory in pairs:
        note = "" if theory == "none" else ", Wald's theory"
        studies = study, study | {key: study[key] * factor}
        jobs = [bench.quench(size(each) + note, each, theory=theory) for each in studies]
        bench.time(jobs)
        for job in jobs:
            each = 1e6 * job.median / job.study[key]
            rows.append([*times(job), f"{job.megabytes:.0f}", f"{each:.1f} a {key[:-1]}"])
    return table(["study", "median (s)", "best (s)", "peak RSS (MB)", "µs"], rows)


def theory(bench: Bench, paths: Sequence[str]) -> str:
    """What the theories add to the ensemble of Soula et al."""
    study = PAPER | ({"networks": 20} if bench.quick else {})
    jobs = [bench.quench(name, study, theory=name) for name in ("none", "wald", "dmft")]
    bench.time(jobs)
    rows = [[*times(job), f"{job.median / jobs[0].median:.2f}"] for job in jobs]
    return f"{size(study)}.\n\n{table(['theory', 'median (s)', 'best (s)', 'cost, medians'], rows)}"


RACES = {case.__name__: case for case in (paper, long, sweep, sparse, million)}
OTHERS = limits, large, busy, scale, theory, diffusion, stochastic, cohorts, alpha, rate
WITHOUT_MATRIX = deferred, deferred_large, deferred_memory, dmft
CASES: dict[str, Callable[[Bench, Sequence[str]], Race | str]] = RACES | {
    case.__name__: case for case in (*OTHERS, *WITHOUT_MATRIX)
}


def needs_of(names: Sequence[str]) -> list[str]:
    """What tools/benchmark must build and install for these cases."""
    if RACES.keys() & names:
        return ["quench", "numba", "jax", "brian2"]
    numba = "deferred" in names or "deferred_large" in names
    return ["quench"] * bool(names) + ["numba"] * numba + ["brian2"] * ("alpha" in names)
