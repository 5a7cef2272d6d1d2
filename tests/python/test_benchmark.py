"""The benchmark's peers simulate the same model, and its check can tell when they do not."""

import csv
import math
import os
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import bench
from bench import diffusion_peer, race, record
from bench.cases import needs_of
from bench.deferred import bytes_of_normals_read
from bench.diffusion import UNIFORM
from bench.machine import Machine
from bench.measure import Bench, BenchmarkError, check_agreement, peer_environment
from bench.peers import CORES, DEFERRED_PEERS, PEERS, with_numpy, with_numpy_deferred
from bench.peers import __main__ as harness
from bench.race import PAPER

TOOLS = Path(bench.__file__).parents[1]
SMALL = PAPER | {"neurons": 200, "networks": 200, "steps": 20}
STUDIES = {
    "dense": SMALL,
    "sweep": SMALL | {"phi": [0.5, 2.5, 5], "gamma": [0, 1]},
    "sparse": SMALL | {"density": 0.1, "phi": 15},
    # In several blocks, whose places in the matrix pass 2^32.
    "one network": SMALL | {"neurons": 600_000, "networks": 1, "degree": 4, "steps": 10},
}


@pytest.fixture
def benchmark(quench):
    """Runs the module behind tools/benchmark, with no peer that compiles."""
    absent = {f"QUENCH_{key.upper()}_PYTHON": "absent" for key in PEERS if PEERS[key].compiles}
    environment = {"QUENCH": quench.program, "PYTHONPATH": TOOLS} | absent
    python = replace(quench, program=Path(sys.executable))
    return lambda *words, **options: python("-m", "bench", *words, env=environment, **options)


@pytest.fixture
def racing(binary, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(TOOLS))
    return Bench(str(binary), tmp_path, repeats=1, seconds=math.inf, quick=True)


def test_the_numpy_peer_settles_where_the_ensemble_does():
    simulate = with_numpy.build(PAPER)
    steady = [simulate(network)[0, 41:].mean() / 1000 for network in range(30)]
    assert np.mean(steady) == pytest.approx(0.378, abs=4 * np.std(steady) / 30**0.5)


def skip_unless_usable(peer):
    package = peer.packages[0]
    if not (find_spec(package) or os.environ.get(f"QUENCH_{package.upper()}_PYTHON")):
        pytest.skip(f"{peer.name} is not installed; tools/benchmark installs it")
    if peer.compiles and not os.environ.get("QUENCH_LARGE_TESTS"):
        pytest.skip("it compiles for seconds: set QUENCH_LARGE_TESTS=1")


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize("key", PEERS)
def test_a_peer_agrees_with_quench(racing, key, name):
    skip_unless_usable(PEERS[key])
    study = STUDIES[name]
    (ours,) = race.time_quench(racing, ["portable"], study)
    variance = race.variance_of_one(racing, study) if study["networks"] == 1 else None
    entry = race.time_peer(racing, key, ours, variance)
    assert (entry.note, entry.networks_run, entry.scaled) == ("", study["networks"], False)


@pytest.mark.parametrize("key", DEFERRED_PEERS)
def test_a_deferred_peer_agrees_with_matrices_of_fewer_neurons_than_steps(racing, key):
    """With fields drawn afresh at each step, the activity would be many errors away."""
    skip_unless_usable(DEFERRED_PEERS[key])
    study = PAPER | {"neurons": 10, "networks": 1000, "steps": 30, "x0": 0.5}
    (ours,) = race.time_quench(racing, ["portable"], study)
    entry = race.time_peer(racing, key, ours, None)
    assert (entry.note, entry.networks_run) == ("", study["networks"])


def test_the_deferred_peer_factors_a_singular_gram_matrix():
    spikes = np.random.default_rng(1).random((100, 70)) < 0.4
    spikes[5] = spikes[2]
    factor, rows = with_numpy_deferred.Factor(70, 100), np.zeros((100, 70))
    for step, fired in enumerate(spikes):
        row = factor.add(fired)
        rows[step, : len(row)] = row
    assert (rows[5, 5], factor.columns) == (0, 70)
    assert rows @ rows.T == pytest.approx(spikes.astype(float) @ spikes.T, abs=1e-6)


def test_the_deferred_peers_draw_standard_normals():
    column = np.full(100_001, np.nan, np.float32)
    with_numpy_deferred.draw_column(np.random.default_rng(1), column)
    for power, moment, variance in (1, 0, 1), (2, 1, 2), (4, 3, 96):
        error = (variance / len(column)) ** 0.5
        assert np.mean(column**power) == pytest.approx(moment, abs=4 * error)


def test_normals_are_read_in_pairs_of_columns():
    assert bytes_of_normals_read({"neurons": 10, "steps": 3}) == 2 * 10 * (2 + 2 + 4)


def test_a_peer_that_disagrees_gets_no_time(racing):
    (ours,) = race.time_quench(racing, ["portable"], SMALL)
    ours.study = SMALL | {"phi": 6}
    entry = race.time_peer(racing, "numpy", ours, None)
    assert (entry.failed, entry.seconds) == (True, None)
    assert "disagree" in entry.note


@pytest.mark.parametrize("each", [1e-4, 0.01, 0.017, 0.3, 20])
def test_a_slow_peer_runs_the_networks_that_fit(monkeypatch, each):
    spent = []

    def pretend(_, networks):
        spent.append(each * networks)
        return spent[-1], [np.zeros((1, 3))] * networks

    monkeypatch.setattr(harness, "timed", pretend)
    runs, counts = harness.measure(None, 500, budget=6, repeats=5)
    count = counts.shape[1]
    assert runs == pytest.approx([each * count] * (5 if each == 1e-4 else 1))
    assert count == 500 or (count % len(CORES) == 0 and count >= 2 and runs[0] >= 3)
    assert sum(spent) <= max(2 * 6, spent[0])


def test_a_time_is_scaled_by_the_networks_left_out(racing):
    job = racing.peer("peer", SMALL, "unused")
    np.save(job.output, np.full((1, 8, 21), 50))
    entry = race.timed_entry(job, "", [3, 1, 2])
    assert (entry.seconds, entry.best_seconds, entry.scaled, entry.steady) == (50, 25, True, 0.25)


def test_the_sparse_peer_has_binomial_degrees():
    weights = with_numpy.sparse_weights(np.random.default_rng(1), 2000, 2000, 0.1).toarray()
    for degrees in np.count_nonzero(weights, axis=0), np.count_nonzero(weights, axis=1):
        assert degrees.mean() == pytest.approx(200, abs=4 * (180 / 2000) ** 0.5)
        assert degrees.var() == pytest.approx(180, rel=4 * (2 / 2000) ** 0.5)


def test_programs_that_disagree_are_not_raced():
    ours, theirs = np.random.default_rng(1).normal(0.378, 0.015, (2, 3, 500))
    assert check_agreement("quench", ours, theirs) < 3
    theirs[1] += 0.007
    with pytest.raises(BenchmarkError, match="point 1"):
        check_agreement("quench", ours, theirs)


def test_a_few_networks_may_miss_a_rare_fate():
    ours = np.where(np.arange(500) < 50, 0.15, 0)[None]
    assert check_agreement("quench", ours, np.zeros((1, 6))) < 1
    with pytest.raises(BenchmarkError):
        check_agreement("quench", ours, np.full((1, 6), 0.15))


def test_the_peers_blas_picks_its_own_kernels(monkeypatch):
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Nehalem")
    assert "OPENBLAS_CORETYPE" not in peer_environment()


def test_a_quick_race_is_saved_beside_other_cases(benchmark, tmp_path):
    elsewhere = Machine("Other, CPU", "25", "1", 64, "quench 0.0", "3.10", "MKL")
    slow = race.Entry("Numba", "numba 1", 10, True, 1, 1234.5, 1200, 50, 0.5, 2, None, 0.378, 1)
    record.save(tmp_path, {"long": record.Result("", elsewhere, False, race.Race(PAPER, [slow]))})
    printed = benchmark("million", "--quick", "-o", tmp_path).stdout
    made = [tmp_path / f"benchmark.{kind}" for kind in ("md", "csv", "png")]
    contents = [path.read_bytes() for path in made]
    page = contents[0].decode()
    for text in "| NumPy/SciPy |", "| quench, portable |", "JAX has no time: it is not installed":
        assert text in printed
        assert text in page
    assert "| Numba | ≈ 1,234 | ≈ 1,200 | ≈ 50.0 | 10 |" in page
    assert page.index("Other, CPU (family 25, model 1)") < page.index("`long`")
    assert page.index("`long`") < page.index(record.QUICK)
    rows = list(csv.DictReader(contents[1].decode().splitlines()))
    assert (rows[0]["cpu"], rows[0]["scaled"], rows[0]["quick"]) == ("Other, CPU", "True", "False")
    assert float(rows[-4]["ratio"]) == pytest.approx(
        float(rows[-4]["seconds"]) / float(next(r for r in rows if r["ratio"] == "1")["seconds"]),
        rel=1e-3,
    )
    for path in made:
        path.unlink()
    benchmark("--redraw", "-o", tmp_path)
    assert [path.read_bytes() for path in made] == contents


def test_deferred_weights_are_labelled_and_kept_out_of_the_chart(benchmark, tmp_path):
    benchmark("deferred", "deferred_large", "deferred_memory", "dmft", "--quick", "-o", tmp_path)
    sections = (tmp_path / "benchmark.md").read_text().split("### ")[1:]
    rows = (
        ["quench, portable, deferred |", "NumPy/SciPy, matrix |"],
        ["quench, portable, deferred |", "NumPy/SciPy, deferred |"],
        ["| N = 100,000, 1 thread |"],
        ["| 50 |"],
    )
    for section, expected in zip(sections, rows, strict=True):
        assert all(row in section for row in expected), section
    assert [section.count(", matrix |") for section in sections] == [2, 0, 0, 0]
    assert {path.suffix for path in tmp_path.glob("benchmark.*")} == {".json", ".md"}


def test_damaged_measurements_are_named_and_kept(benchmark, tmp_path):
    assert "no measurements" in benchmark("--redraw", "-o", tmp_path, status=1).stderr
    (tmp_path / "benchmark.json").write_text("[1]")
    assert "benchmark.json is damaged" in benchmark("paper", "-o", tmp_path, status=1).stderr
    assert (tmp_path / "benchmark.json").read_text() == "[1]"


def test_peers_are_installed_only_for_their_cases():
    assert needs_of([]) == []
    assert needs_of(["limits"]) == ["quench"]
    assert needs_of(["limits", "sweep"]) == ["quench", "numba", "jax", "brian2"]
    assert needs_of(["deferred_large", "dmft"]) == ["quench", "numba"]


def test_each_hot_loop_is_set_against_a_limit(benchmark):
    printed = benchmark("limits", "--quick").stdout
    for loop in "`weights`", "`add_rows`, from L2", "`qn_scatter_line`", "`update`, lif with noise":
        assert f"| {loop}" in printed
    assert "| clock | cycles |" in printed


def test_the_diffusion_peer_gives_the_reference_count():
    study = UNIFORM | {"neurons": 4000, "dt": 5e-5}
    spikes = [diffusion_peer.simulate(study, network).sum() / 4000 for network in range(12)]
    assert np.mean(spikes) == pytest.approx(0.56404, abs=4 * np.std(spikes) / 12**0.5)
