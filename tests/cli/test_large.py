"""Large networks: indices past 32 bits, the memory that they take, and what cannot fit."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from running import read, refusal, replay, simulate, write_study

CPU = ["--backend", "cpu", "--threads", 2]
LOW = 0xFFFFFFFF


def philox(counter, key):
    """Philox4x32-10 (Salmon et al. 2011) on arrays."""
    a, b, c, d = np.broadcast_arrays(*[np.asarray(word, np.uint64) for word in counter])
    low, half = np.uint64(LOW), np.uint64(32)
    for k in range(10):
        first = np.uint64((key[0] + k * 0x9E3779B9) & LOW)
        second = np.uint64((key[1] + k * 0xBB67AE85) & LOW)
        even, odd = a * np.uint64(0xD2511F53), c * np.uint64(0xCD9E8D57)
        a, b, c, d = (odd >> half) ^ b ^ first, odd & low, (even >> half) ^ d ^ second, even & low
    return np.stack([a, b, c, d], axis=-1).astype("<u4")


def standard_weights(neurons, sources, blocks):
    """[source, target] of seed 1's network 0, for the eight targets of each block: the draws of
    kernels/common, with no index that could overflow."""
    key = philox([1, 0, neurons, 0], [0, 0])[:2].tolist()
    bits = philox([blocks[None, :], sources[:, None], 0, 0], key).view("<u2")
    even, odd = np.array([[5, 9, 17, 34, 42, 50, 67, 93], [4, 10, 12, 21, 31, 35, 46, 116]])
    table = np.zeros(1)
    for term in [11 * even, 10 * odd, 12 * even, 9 * odd]:
        table = np.add.outer(np.concatenate([term, -term]), table).ravel()
    return (table / table.std())[bits].reshape(len(sources), -1)


def check_first_step(quench, neurons, blocks):
    """The replay's potentials are NumPy's, and the command checks that its spikes are the run's."""
    detail = replay(quench, "--no-weights")
    sources = np.flatnonzero(detail["spikes"][0])
    assert sources[-1] > 0.95 * neurons
    expected = 50 / np.sqrt(neurons) * standard_weights(neurons, sources, blocks).sum(0)
    found = detail["potential"][1].reshape(-1, 8)[blocks].ravel()
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-6)
    assert detail["activity"][1] > 0.1 * neurons


def simulate_if_it_fits(quench, storage, **keys):
    keys |= {"networks": 1, "steps": 1, "phi": 50, "v_min": None}
    plan = quench("plan", write_study(quench, **keys), "--storage", storage, status=None)
    if "is at hand" in plan.stderr:
        pytest.skip(plan.stderr)
    simulate(quench, "--storage", storage, **keys)


@pytest.mark.parametrize(
    ("neurons", "storage"), [(50_000, "dense"), (72_000, "dense"), (72_000, "procedural")]
)
def test_rows_past_two_to_the_31_and_32_are_the_right_rows(quench, neurons, storage):
    simulate_if_it_fits(quench, storage, neurons=neurons, initial_spikes=60)
    check_first_step(quench, neurons, np.arange(0, neurons // 8, 7))


@pytest.mark.skipif(
    not os.environ.get("QUENCH_LARGE_TESTS"), reason="takes 11 GB; set QUENCH_LARGE_TESTS=1"
)
@pytest.mark.parametrize("storage", ["dense", "procedural"])
def test_a_step_can_use_more_than_two_to_the_32_synapses(quench, storage):
    simulate_if_it_fits(quench, storage, neurons=72_000, x0=1)
    check_first_step(quench, 72_000, np.array([0, 4321, 8999]))


def test_a_sparse_graph_of_more_than_two_to_the_32_synapses_reaches_its_share(quench):
    neurons, degree, sources = 2_000_000, 2500, 500
    keys = {"neurons": neurons, "networks": 1, "steps": 1, "initial_spikes": sources}
    result = simulate(quench, "--memory", "1G", degree=degree, phi=0, mu=2 * degree, **keys)
    chance = 1 - (1 - degree / neurons) ** sources  # one synapse is enough
    error = np.sqrt(neurons * chance * (1 - chance))
    assert abs(result["activity"][0, 0, 1] - neurons * chance) < 4.5 * error


def peak_megabytes(quench, *options):
    """Taken by a bare Python, because a child starts with the peak of its parent."""
    script = (
        "import os, sys; child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ);"
        "_, status, usage = os.wait4(child, 0); print(usage.ru_maxrss); sys.exit(status != 0)"
    )
    python = replace(quench, program=Path(sys.executable))
    run = [quench.program, "run", *options, *CPU, "--force", "--quiet"]
    return int(python("-S", "-c", script, *run).stdout) * 1024 / 1e6


def test_the_papers_ensemble_takes_under_100_mb_with_any_number_of_networks(quench):
    study = write_study(quench, neurons=1000, steps=50, theory="auto")
    few, many = (peak_megabytes(quench, study, "--set", f"networks={n}") for n in [100, 1000])
    assert few < 100
    assert many < few + 5


def test_memory_does_not_grow_with_the_steps(quench):
    """A million steps make rows of 4 MB, and summaries and curves of 8 MB each."""
    study = write_study(quench, neurons=30, networks=2, theory="auto", theory_samples=8192)
    few, many = (peak_megabytes(quench, study, "--set", f"steps={n}") for n in [10**5, 10**6])
    assert many < few + 3


@pytest.mark.parametrize(
    "keys",
    [
        {"neurons": 1_000_000, "degree": 100, "steps": 2},
        {"neurons": 100_000, "x0": 0.02, "phi": 20, "steps": 1},
    ],
    ids=["sparse", "full"],
)
def test_procedural_storage_takes_under_300_mb_and_no_more_than_planned(quench, keys):
    options = [write_study(quench, networks=1, **keys), "--storage", "procedural"]
    planned = re.search(r"memory +([\d.]+) MB", quench("plan", *options, *CPU).stdout)
    assert peak_megabytes(quench, *options) < min(300, 1.2 * float(planned[1]))
    assert read(quench.folder / "study.h5")["x_mean"][0, -1] > 0.2


@pytest.mark.parametrize(
    "keys",
    [
        {"neurons": 1_000_000, "steps": 50},
        {"neurons": 200_000, "steps": 30, "replicas": 2, "phi": [4, 5]},
        {"neurons": 200_000, "steps": 30, "model": "rate"},
    ],
    ids=["million", "twins", "rate"],
)
def test_deferred_weights_take_under_250_mb_and_no_more_than_planned(quench, keys):
    study = write_study(quench, networks=1, method="deferred", **keys)
    planned = float(re.search(r"memory +([\d.]+) MB", quench("plan", study, *CPU).stdout)[1])
    assert planned / 3 < peak_megabytes(quench, study) < planned < 250


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({"neurons": 1e7}, ["--storage", "dense"], ["200 TB", "--storage procedural"]),
        ({"neurons": [100, 1e8]}, ["--memory", "1G"], ["100000000 neurons", "GB", "--memory"]),
        ({"networks": 4e9, "steps": 1e6}, [], ["16 PB", "free", "fewer networks"]),
        ({"networks": 4e9, "steps": 2e9, "phi": [1, 2, 3]}, [], ["free", "larger bin"]),
    ],
)
def test_what_cannot_fit_is_refused_with_its_size_and_a_remedy(quench, keys, options, words):
    arguments = [write_study(quench, **keys), *CPU, *options]
    message = refusal(quench, "run", *arguments, status=1)
    assert [word for word in words if word not in message] == []
    assert words[0] in quench("plan", *arguments, status=1).stderr


def test_a_replay_that_cannot_fit_is_refused(quench):
    quench("theory", write_study(quench, neurons=1e9, theory=["wald"]), "-o", "study.h5")
    assert "leave the weights out" in refusal(
        quench, "replay", "study.h5", "-o", "new.h5", status=1
    )
