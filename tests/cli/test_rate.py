"""The `rate` model and its theory, against known values, NumPy and each other."""

import math
import re
from signal import SIGTERM

import h5py
import numpy as np
import pytest
import rate_numpy
from jobs import ALWAYS, Job, gpus
from rate_numpy import REGIMES
from running import read, refusal, replay, simulate, write_study

RATE = {"model": "rate", "phi": 1, "gain": 6, "replicas": 2}
UNEVEN = [
    {"name": "e", "fraction": 0.75, "gain": 3, "noise": 0.1},
    {"name": "i", "fraction": 0.25, "theta": 0.3},
]
STUDIES = {
    "plain": {},
    "mean and threshold": {"gain": 8, "mu": 0.5, "theta": 0.3},
    "noise": {"gain": 2, "noise": 0.3, "theta": 0.2, "self_connections": False},
    "sparse": {"density": 0.3, "mu": -2, "phi": 1.5},
    "blocks": REGIMES | {"populations": UNEVEN, "mu": 0.7, "density_blocks": [[1, 0.5], [0.6, 1]]},
}
each_study = pytest.mark.parametrize("keys", STUDIES.values(), ids=list(STUDIES))
# Enough lanes for SGEMM, which the portable path takes wherever OpenBLAS is installed.
WIDE = RATE | {"neurons": 256, "networks": 1, "steps": 150, "gain": [*range(2, 26, 2)]}


def predict(quench, **keys):
    study = write_study(quench, **RATE | {"theory": "auto"} | keys)
    quench("theory", study, "-o", "theory.h5", "--force")
    return read(quench.folder / "theory.h5")


def columns(data, suffix):
    """[time, (each population, distance)] of the first point."""
    groups = data.get(f"population_{suffix}", data[f"x_{suffix}"][..., None])
    return np.column_stack([groups[0], data[f"distance_{suffix}"][0]])


def test_the_theory_gives_the_known_values(quench):
    distance = predict(quench, gain=[6, 10], steps=500)["distance_dmft"]
    assert distance[:, -1] == pytest.approx([0.030777, 0.102554], abs=1e-6)
    data = predict(quench, gain=8, mu=0.5, theta=0.3, steps=300)
    assert columns(data, "dmft")[-1] == pytest.approx([0.456518, 0.089809], abs=1e-6)


def test_twins_part_at_the_critical_gain(quench):
    """Near it, the distance is multiplied at each step by 1 + a - b d, and a is 0 at the onset."""
    gains = np.array([5.06, 5.09])
    distance = predict(quench, gain=gains.tolist(), steps=3000)["distance_dmft"][:, 1000:]
    a = [np.polyfit(d[:-1], d[1:] / d[:-1] - 1, 2)[-1] for d in distance]
    assert np.interp(0, a, gains) == pytest.approx(5.0746, abs=1e-4)


@each_study
def test_the_theory_equals_a_quadrature_on_a_grid(quench, keys):
    study = RATE | keys | {"steps": 5}
    expected = rate_numpy.theory(study)
    np.testing.assert_allclose(columns(predict(quench, **study), "dmft"), expected, atol=3e-8)


def test_at_a_huge_gain_the_theory_is_that_of_binary_neurons(quench):
    """At theta 0, twins whose fields have a correlation r differ with chance acos(r) / pi."""
    distance = predict(quench, gain=1e9, steps=3)["distance_dmft"][0]
    for step, square in enumerate([1 / 3, 1 / 2, 1 / 2]):
        chance = math.acos(1 - distance[step] / (2 * square)) / math.pi
        assert distance[step + 1] == pytest.approx(chance, abs=1e-8)


def test_the_theory_stays_in_range_for_any_parameters(quench):
    extremes = {"gain": [0, 1e-9, 3, 1e9], "phi": [0, 1e-9, 1e9], "theta": [-1e9, 0, 1, 40]}
    data = predict(quench, **extremes, mu=[-1e9, 0, 2], noise=[0, 1e9], steps=6)
    assert ((data["x_dmft"] >= 0) & (data["x_dmft"] <= 1)).all()
    assert ((data["distance_dmft"] >= 0) & (data["distance_dmft"] <= 0.5 + 1e-8)).all()


@pytest.mark.parametrize(
    ("gain", "mu", "oscillates", "apart"),
    [(2, 1, False, False), (6, 3, True, False), (6, 0.5, False, True), (6, 2, True, True)],
)
def test_two_populations_have_four_regimes(quench, gain, mu, oscillates, apart):
    keys = RATE | REGIMES | {"gain": gain, "mu": mu, "steps": 120, "theory": "auto"}
    data = simulate(quench, **keys, neurons=2000, networks=3)
    swing = np.median(data["activity"][0, :, -40:].std(axis=1)) / 2000
    distance = np.median(data["distance"][0, :, -40:].mean(axis=1)) / 2000
    assert (swing > 0.04, distance > 1e-3) == (oscillates, apart)
    swing, distance = data["x_dmft"][0, -40:].std(), data["distance_dmft"][0, -40:].mean()
    assert (swing > 0.04, distance > 1e-3) == (oscillates, apart)


@each_study
def test_ensembles_match_a_float64_simulation(quench, keys):
    study = RATE | keys | {"neurons": 60, "networks": 4000, "steps": 6}
    rng = np.random.default_rng(1)
    theirs = np.array([rate_numpy.network(study, rng) for _ in range(800)])
    data = simulate(quench, **study)
    error = np.hypot(columns(data, "sem"), theirs.std(axis=0) / 800**0.5)
    assert np.abs((columns(data, "mean") - theirs.mean(axis=0)) / error).max() < 4
    np.testing.assert_allclose(columns(data, "var"), theirs.var(axis=0), rtol=0.3)


GRAPHS = {
    graph: {"graph": graph, "density": 0.6, "mu": 1, "theta": 0.2, "noise": 0.1}
    for graph in ("targets", "sources", "core")
}
LARGE = STUDIES | GRAPHS | {"degree": {"degree": 200, "phi": 0.3, "mu": -4, "theta": -2, "gain": 1}}


@pytest.mark.parametrize("keys", LARGE.values(), ids=list(LARGE))
def test_large_networks_follow_the_theory_at_every_step(quench, keys):
    size = {"neurons": 8000, "networks": 12} if keys == {} else {"neurons": 2000, "networks": 24}
    data = simulate(quench, **RATE | keys | size | {"steps": 8, "theory": "auto"})
    gap = columns(data, "mean") - columns(data, "dmft")
    assert np.abs(gap / columns(data, "sem")).max() < 4.5


@pytest.mark.parametrize("keys", [STUDIES["mean and threshold"], GRAPHS["core"] | {"noise": 0}])
def test_each_replayed_step_follows_from_the_weights(quench, keys):
    study = RATE | keys | {"neurons": 300, "steps": 12, "bin": 3}
    stored = simulate(quench, **study)["activity"][0, 2]
    data = replay(quench, "--network", 2)
    x = data["activation"].astype(float)
    expected = rate_numpy.respond(x[:-1] @ data["weights"].T, study["gain"], study["theta"])
    np.testing.assert_allclose(x[1:], expected, rtol=0, atol=2e-6)
    np.testing.assert_array_equal(data["activity"], x.sum(axis=1).astype(np.float32))
    np.testing.assert_array_equal(stored[1:], x[1:].reshape(4, -1).sum(axis=1).astype(np.float32))


def tamper(quench, step, change):
    with h5py.File(quench.folder / "study.h5", "r+") as file:
        file["activity"][-1, 0, step] += change
        point = len(file["point"]) - 1
    return "replay", "study.h5", "--point", point, "-o", "replay.h5"


def test_a_replay_notices_the_least_change_to_an_exact_run(quench):
    simulate(quench, **RATE)
    assert "at time 9" in refusal(quench, *tamper(quench, 9, 1e-5), status=1)


def test_a_replay_tells_how_far_rounding_carried_a_sweep_and_allows_no_more(emulated):
    simulate(emulated, "--backend", "cuda", **WIDE | {"gain": WIDE["gain"][4:], "steps": 20})
    assert "may go through SGEMM" in emulated(*tamper(emulated, 1, 0)).stderr
    (emulated.folder / "replay.h5").unlink()
    assert "at time 1" in refusal(emulated, *tamper(emulated, 1, 0.1), status=1)


def test_the_self_test_stops_a_gpu_whose_sgemm_is_coarse(emulated):
    run = "run", write_study(emulated, **WIDE), "--backend", "cuda", "--quiet"
    assert "disagrees with the CPU" in refusal(emulated, *run, env=gpus(lost_bits=13), status=1)


def test_a_chaotic_point_has_the_same_bits_alone_and_in_a_procedural_sweep(quench):
    portable = {"QUENCH_CPU": "portable"}
    alone = simulate(quench, **WIDE | {"gain": 24})
    sweep = simulate(quench, "--storage", "procedural", env=portable, **WIDE)
    np.testing.assert_array_equal(sweep["distance"][-1], alone["distance"][0])
    assert alone["distance"][0, 0, -1] > 1
    fast = simulate(quench, env=portable, **WIDE)
    np.testing.assert_allclose(fast["activity"][..., :3], sweep["activity"][..., :3], rtol=1e-5)


def test_bin_adds_up_steps_in_the_data_and_the_theory(quench):
    study = RATE | STUDIES["blocks"] | {"steps": 12, "theory": "auto"}
    single, binned = simulate(quench, **study), simulate(quench, **study, bin=4)
    for suffix in "mean", "dmft":
        steps = columns(single, suffix)
        expected = np.vstack([steps[0], steps[1:].reshape(3, 4, -1).mean(axis=1)])
        np.testing.assert_allclose(columns(binned, suffix), expected, rtol=2e-7)


# The steps take several slices.
LONG = RATE | STUDIES["blocks"] | {"neurons": 70, "gain": [1, 30], "networks": 3, "bin": 30}
LONG |= {"steps": 4200, "theory": "none"}


def test_a_run_goes_on_from_its_checkpoint_on_another_back_end(quench):
    job = Job(quench, LONG)
    env = job.fault(match="rename *.checkpoints/*", signal=SIGTERM)
    job.run(status=75, env=env, checkpoint_every=ALWAYS, threads=1, set="networks=2")
    assert job.checkpoints()
    job.finish(storage="procedural", threads=3)


def test_merged_shards_equal_one_run(quench):
    job = Job(quench, LONG | {"steps": 60, "theory": "auto"})
    quench("merge", *job.shards(4), "-o", "out.h5")
    job.assert_complete()


def test_procedural_storage_takes_memory_by_the_neuron(quench):
    study = write_study(quench, **RATE | {"neurons": 200_000, "networks": 1})
    plan = "plan", study, "--backend", "cpu", "--threads", 1, "--memory", "64MB"
    assert "procedural" in quench(*plan).stdout


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"x0": 0.2}, "x0: the model rate has no such key; activations start uniform"),
        ({"initial_spikes": 3}, "initial_spikes: .*uniform"),
        ({"record": ["intervals"]}, "record: .*no spikes"),
        ({"theory_steps": 9}, "theory_steps: .*no horizon"),
        ({"gain": -1}, "gain: expected a number from 0"),
        ({"gamma": 0.5}, "gamma: .*belongs to the model lif"),
        ({"theory": ["wald"]}, "theory: .*dmft"),
        ({"theory": ["dmft"], "degree": 3}, "theory: .*too few synapses"),
        ({"populations": [UNEVEN[0], UNEVEN[0] | {"name": "f"}]}, "populations: .*add up to"),
        ({"populations": UNEVEN, "phi_blocks": [[1, 1]]}, "phi_blocks: .*2"),
        ({"populations": UNEVEN, "neurons": 1}, "populations: .*'i' is empty"),
    ],
)
def test_a_mistake_is_named(quench, keys, message):
    assert re.search(message, refusal(quench, "run", write_study(quench, **RATE | keys)))
