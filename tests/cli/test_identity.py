"""One seed, one result: whatever runs it, and whatever else is in the study."""

import os
import re
from itertools import product
from random import Random

import numpy as np
import pytest
from lif_numpy import STUDIES
from running import read, simulate, write_study

STORAGES = ["dense", "sparse", "procedural"]
SIZES = [1, 31, 33, 1000, 1025, 4099]
EVERYTHING = STUDIES["populations"][0] | {
    "noise": 0.2,
    "replicas": 2,
    "record": ["intervals", "rates"],
}
CASES = {
    "full": {"neurons": SIZES, "networks": 1, "steps": 3, "phi": 3},
    "sparse": {"neurons": SIZES, "networks": 1, "steps": 4, "phi": 20, "mu": 9, "density": 0.03},
    "sweep": {"neurons": 131, "networks": 9, "phi": [1, 2, 3, 4, 5, 6], "gamma": [0, 0.5, 1]},
    "everything": EVERYTHING | {"neurons": [33, 257], "networks": 3, "bin": 2},
}


def assert_same(found, expected, context=""):
    assert found.keys() == expected.keys()
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=f"{name} {context}")


def usable(quench, backend):
    return re.findall(rf"^{backend} +(.*): usable", quench("devices").stdout, re.MULTILINE)


@pytest.fixture(params=CASES)
def keys(request):
    return CASES[request.param]


@pytest.fixture
def agrees(quench, keys):
    """agrees(command, *options, env=None) compares every dataset with the reference back end's."""
    expected = simulate(quench, "--backend", "reference", **keys)
    assert expected["activity"][-1, :, -1].all()

    def check(command, *options, env=None):
        assert_same(simulate(command, *options, env=env, **keys), expected, f"{options} {env}")

    return check


def test_cpu_paths_storages_and_threads_agree(quench, agrees):
    paths = usable(quench, "cpu")
    assert "portable" in paths
    # A Latin square: any two of the three choices meet in every way.
    for row, path in enumerate(paths):
        for column, storage in enumerate(STORAGES):
            threads = [1, 2, 7][(row + column) % 3]
            options = ["--backend", "cpu", "--storage", storage, "--threads", threads]
            agrees(quench, *options, env={"QUENCH_CPU": path})


def test_emulated_cuda_agrees(emulated, agrees, keys):
    for storage in ["auto"] if keys["neurons"] == SIZES else STORAGES:  # emulation is slow
        agrees(emulated, "--backend", "cuda", "--storage", storage)


@pytest.fixture
def gpu(quench):
    if not usable(quench, "cuda"):
        pytest.skip("there is no usable GPU")
    return quench


def test_a_real_gpu_agrees(gpu, agrees):
    for storage in STORAGES:
        agrees(gpu, "--backend", "cuda", "--storage", storage)


def test_little_memory_changes_the_storage_and_not_the_result(quench):
    expected = simulate(quench, neurons=4099, networks=2)
    options = ["--backend", "cpu", "--memory", "40M"]
    assert "storage   procedural" in quench("plan", "study.json", *options).stdout
    assert_same(simulate(quench, *options, neurons=4099, networks=2), expected)


@pytest.mark.parametrize("independent", [False, True])
def test_a_point_alone_is_the_point_in_a_sweep(quench, independent):
    fixed = {"noise": 0.1, "independent": independent, "theory": "auto", "theory_samples": 8192}
    swept = {"gamma": [0.5, 0.3], "neurons": [64, 90], "density": [1, 0.5], "phi": [3, 4, 5]}
    sweep = simulate(quench, **fixed, **swept)
    for point in [0, 7, 14, 23]:
        index = np.unravel_index(point, [len(values) for values in swept.values()])
        keys = {key: swept[key][at] for key, at in zip(swept, index, strict=True)}
        assert {key: sweep[key][point] for key in swept} == keys
        alone = simulate(quench, **fixed, **keys)
        for name in ["activity", "x_dmft"]:
            np.testing.assert_array_equal(alone[name][0], sweep[name][point])


# Values that switch a short cut on or off, so that the points of a batch differ in their needs.
CHOICES = {
    "neurons": [20, 70],
    "phi": [0, 1.5, 4],
    "mu": [0, -2, 3],
    "density": [1, 0.4, 0],
    "x0": [0, 0.3, 1],
    "noise": [0, 0.4],
    "input": [0, 0.7],
    "input_until": [None, 0, 5],
    "v_min": [None, 0, 1],
    "theta": [1, -0.1],
    "reset": [0, 3],
    "gamma": [0, 0.5, 1],
}


@pytest.mark.parametrize("seed", range(int(os.environ.get("QUENCH_RANDOM_SWEEPS", 8))))
def test_random_sweeps_are_their_points_on_the_reference(quench, seed):
    random = Random(seed)
    fixed = {key: random.choice(values) for key, values in CHOICES.items()}
    fixed |= {"phi": 4, "density": random.choice([1, 0.4]), "x0": 0.3, "theta": 1, "v_min": 0}
    fixed |= {key: random.choice([False, True]) for key in ["independent", "self_connections"]}
    fixed |= {"replicas": random.choice([1, 2]), "record": ["intervals", "rates"], "bin": 2}
    swept = {key: CHOICES[key] for key in random.sample(list(CHOICES), 4)}
    fixed = {key: value for key, value in fixed.items() if key not in swept}
    options = ["--threads", random.choice([1, 3]), "--storage", random.choice(STORAGES)]
    sweep = simulate(quench, *options, **fixed, **swept)
    points = list(enumerate(product(*swept.values())))
    for point, values in random.sample(points, 4):
        keys = fixed | dict(zip(swept, values, strict=True))
        alone = simulate(quench, "--backend", "reference", **keys)
        for name in alone.keys() - {"point", "network", "time", "interval", "rate"}:
            np.testing.assert_array_equal(sweep[name][point], alone[name][0], f"{name} {keys}")


def test_a_network_does_not_depend_on_what_else_is_asked_for(quench):
    keys = {"noise": 0.2, "density": 0.7}
    large = simulate(quench, networks=70, steps=30, **keys)["activity"]
    for extra in [{}, {"replicas": 2}, {"record": ["intervals", "rates"]}, {"theory": "auto"}]:
        small = simulate(quench, networks=3, steps=7, **keys, **extra)["activity"]
        np.testing.assert_array_equal(small, large[:, :3, :8])
    binned = simulate(quench, networks=70, steps=30, bin=5, **keys)["activity"]
    np.testing.assert_array_equal(binned[..., 0], large[..., 0])
    np.testing.assert_array_equal(binned[..., 1:], large[..., 1:].reshape(1, 70, 6, 5).sum(-1))


def correlation(first, second):
    """Of two ensembles' spike totals, in units of its standard error if they are independent."""
    return np.corrcoef(first.sum(-1), second.sum(-1))[0, 1] * np.sqrt(len(first))


def test_points_share_their_draws_unless_independent(quench):
    keys = {"networks": 400, "phi": [5, 5.001]}
    shared = simulate(quench, **keys)["activity"]
    np.testing.assert_array_equal(shared[0, :, 0], shared[1, :, 0])
    assert correlation(*shared) > 15
    assert abs(correlation(*simulate(quench, independent=True, **keys)["activity"])) < 4
    assert abs(correlation(*simulate(quench, networks=400, neurons=[100, 101])["activity"])) < 4


def test_every_seed_is_its_own_and_0_is_like_any_other(quench):
    seeds = [0, 1, 2, 2**32, 2**64 - 2, 2**64 - 1]
    runs = [simulate(quench, networks=20, seed=seed)["activity"][0] for seed in seeds]
    assert len({row.tobytes() for run in runs for row in run}) == 20 * len(seeds)
    np.testing.assert_array_equal(simulate(quench, networks=20, seed=0)["activity"][0], runs[0])


def test_the_stored_config_runs_again_as_it_is(quench):
    expected = simulate(quench, "--set", "gamma={from: 0, to: 1, count: 4}", **EVERYTHING)
    (quench.folder / "again.yaml").write_text(quench("show", "study.h5", "--config").stdout)
    quench("run", "again.yaml")
    assert_same(read(quench.folder / "again.h5"), expected)


def test_theory_alone_is_the_theory_of_a_run(quench):
    run = simulate(quench, phi=[3, 5], theory="auto", theory_samples=8192)
    table = quench("theory", "study.json", "-o", "theory.h5", "--threads", 3).stdout
    theory = read(quench.folder / "theory.h5")
    assert {"x_wald", "x_dmft"} <= theory.keys()
    assert "activity" not in theory
    assert_same(theory, {name: run[name] for name in theory})
    assert table == quench("show", "theory.h5").stdout


@pytest.mark.parametrize("model", ["lif", "rate"])
@pytest.mark.parametrize(("neurons", "storage"), [(500, "dense"), (12_000, "sparse")])
def test_a_matrix_that_no_cache_holds_is_stored_as_lists(quench, model, neurons, storage):
    study = write_study(quench, model=model, neurons=neurons, density=0.1, mu=1)
    plan = quench("plan", study, "--backend", "cpu").stdout
    assert re.search(rf"^storage +{storage}$", plan, re.MULTILINE), plan
