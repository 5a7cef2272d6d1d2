"""`method: deferred` gives one result however it is run, and refuses what it cannot serve.

jobs.py has a study of `lif` for the tests of checkpoints, kills, shards and ranks."""

import re
from signal import SIGTERM

import numpy as np
import pytest
from jobs import ALWAYS, Job, assert_same
from lif_numpy import TWO
from running import refusal, simulate, write_study
from test_deferred import POPULATIONS, RATE, STOCHASTIC
from test_identity import correlation, usable

import quench as package

MODELS = {
    "lif": POPULATIONS | {"noise": 0.2, "replicas": 2, "record": ["intervals", "rates", "ages"]},
    "stochastic": STOCHASTIC | {"phi": 4, "u_min": -0.1, "record": ["intervals", "ages"]},
    "rate": RATE | {"gain": 7, "mu": -0.5},
}


@pytest.fixture(params=MODELS)
def keys(request):
    return MODELS[request.param] | {"method": "deferred"}


def test_threads_that_split_one_network_change_nothing(quench, keys):
    keys |= {"neurons": 150_001, "networks": 1, "steps": 12}
    expected = simulate(quench, "--backend", "cpu", "--threads", 1, **keys)
    assert expected["activity"][0, 0, -1] > 0
    for path in usable(quench, "cpu"):
        options = "--backend", "cpu", "--threads", 3
        assert_same(simulate(quench, *options, env={"QUENCH_CPU": path}, **keys), expected)
    assert re.search("[23] to a network", quench("plan", "study.json", *options).stdout)


@pytest.mark.parametrize("independent", [False, True])
def test_a_point_alone_is_the_point_in_a_sweep(quench, keys, independent):
    """The points of a batch differ in how many columns they need, and one needs none."""
    keys |= {"neurons": 20, "steps": 30, "independent": independent}
    sweep = simulate(quench, **keys | {"phi": [0, 0.3, 5]})
    for point, phi in enumerate([0, 0.3, 5]):
        alone = simulate(quench, "--backend", "reference", **keys | {"phi": phi})
        for name in (name for name in alone if alone[name].ndim > 1):
            np.testing.assert_array_equal(sweep[name][point], alone[name][0], f"{name} {phi}")


def test_points_share_their_normals_unless_independent(quench):
    keys = {"method": "deferred", "networks": 400, "phi": [5, 5.001]}
    assert correlation(*simulate(quench, **keys)["activity"]) > 15
    assert abs(correlation(*simulate(quench, independent=True, **keys)["activity"])) < 4


def test_a_network_does_not_depend_on_networks_steps_histograms_or_bin(quench, keys):
    """Though the factor's room follows `steps`."""
    keys |= {"neurons": 30}
    long = simulate(quench, networks=40, steps=120, **keys)["activity"]
    plain = {key: value for key, value in keys.items() if key != "record"}
    for steps in 7, 31, 70:
        short = simulate(quench, networks=3, steps=steps, **plain)["activity"]
        np.testing.assert_array_equal(short, long[:, :3, : steps + 1])
    binned = simulate(quench, networks=40, steps=120, bin=5, **keys)["activity"]
    summed = long[..., 1:].reshape(1, 40, -1, 5).sum(-1, dtype=float)
    np.testing.assert_allclose(binned[..., 1:], summed, rtol=2e-7)


@pytest.mark.parametrize("model", ["stochastic", "rate"])
def test_a_stopped_run_goes_on_on_the_reference_with_more_networks(quench, model):
    keys = {"method": "deferred", "neurons": 12, "networks": 3, "theory": "none"}
    job = Job(quench, MODELS[model] | keys, steps=4200, bin=30)
    env = job.fault(match="rename *.checkpoints/*", signal=SIGTERM)
    job.run(status=75, env=env, checkpoint_every=ALWAYS, threads=1, set="networks=2")
    assert job.checkpoints()
    assert "Topping up from 2 to 3" in job.finish(backend="reference")


def test_a_file_is_not_resumed_with_the_other_method(quench):
    simulate(quench, method="deferred")
    assert "'method'" in refusal(quench, "run", "study.json", "--resume", "--set", "method=neurons")


def test_python_gives_what_the_command_gives(quench, monkeypatch, keys):
    expected = simulate(quench, **keys)["activity"][0]
    monkeypatch.setenv("QUENCH", str(quench.program))
    found = package.run(quench.folder / "study.json", method="deferred")
    np.testing.assert_array_equal(found["activity"], expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"density": 0.5}, "density: 'method: deferred' needs a full graph"),
        ({"density": [1, 0.5]}, "density: 'method: deferred' needs a full graph"),
        ({"degree": 10}, "degree: 'method: deferred' needs a full graph"),
        ({"graph": "core", "density": 0.5}, "density: 'method: deferred' needs a full graph"),
        (
            {"populations": TWO, "density_blocks": [[1, 1], [0, 1]]},
            "density_blocks: 'method: deferred' needs a full graph",
        ),
        ({"self_connections": False}, "self_connections: 'method: deferred' needs all neurons"),
        ({"neurons": 10**9, "steps": 10**7}, "steps: .*over a petabyte"),
        ({"model": "alpha", "dt": 0.1}, "method: .*lif"),
        ({"model": "diffusion", "dt": 0.01}, "method: .*grid.*thinning"),
    ],
)
def test_what_it_cannot_serve_is_refused(quench, changes, message):
    study = write_study(quench, method="deferred", **changes)
    assert re.search(message, refusal(quench, "run", study))
