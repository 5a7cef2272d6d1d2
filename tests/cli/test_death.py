"""A network is called dead only if it can never fire again."""

import csv

import numpy as np
import pytest
from running import simulate

UNCOUPLED = {"phi": 0, "x0": 0, "steps": 50}
TWO = [{"name": "a", "fraction": 0.5}, {"name": "b", "fraction": 0.5, "input": 0.101}]
ALPHA = {"model": "alpha", "dt": 0.01, "phi": 0, "x0": 1}
DIFFUSION = {"model": "diffusion", "dt": 0.001, "duration": 0.01, "phi": 0, "v0": 0}


def shown(quench, column):
    rows = csv.DictReader(quench("show", "study.h5", "--csv").stdout.splitlines())
    return np.array([float(row[column]) for row in rows])


@pytest.mark.parametrize(
    ("keys", "alive"),
    [
        (UNCOUPLED | {"gamma": 0.9, "input": 0.15}, 1),
        (UNCOUPLED | {"gamma": 0.9, "input": 0.15, "input_until": 60}, 1),
        (UNCOUPLED | {"gamma": 0.9, "input": 0.15, "input_until": 50}, 0),
        (UNCOUPLED | {"gamma": 0.9, "input": 0.09, "x0": 1}, 0),
        (UNCOUPLED | {"gamma": 0.9, "populations": TWO}, 1),
        (UNCOUPLED | {"gamma": 1, "input": 0.001}, 1),
        (UNCOUPLED | {"gamma": 1, "x0": 1, "reset": 0.9}, 0),
        (UNCOUPLED | {"noise": 0.1}, 1),
        (UNCOUPLED | {"gamma": 0.99, "theta": -1, "reset": -9, "v_min": None, "x0": 1}, 1),
        (UNCOUPLED | {"model": "stochastic", "u_min": -1e-7}, 1),
        (UNCOUPLED | {"model": "stochastic", "u_min": -1, "u_max": 0, "refractory": 70}, 1),
        (UNCOUPLED | {"model": "stochastic", "u_min": -1, "firing": "step"}, 0),
        (UNCOUPLED | {"model": "stochastic", "gamma": 1, "x0": 0.5, "mu": -1}, 0),
        (UNCOUPLED | {"model": "stochastic", "gamma": 1, "x0": 0.5, "mu": 1e-6}, 1),
        (ALPHA | {"duration": 1, "mu": 3, "delay": 2}, 1),
        (ALPHA | {"duration": 0.3, "mu": 3}, 1),
        (ALPHA | {"duration": 3, "mu": 0.5, "input": 0.2}, 0),
        (ALPHA | {"duration": 1, "mu": 0.5, "cutoff": 0.3}, 0),
        (ALPHA | {"duration": 1, "input": 1.1}, 1),
        (DIFFUSION, 1),
        (DIFFUSION | {"method": "thinning"}, 1),
        (DIFFUSION | {"noise": 0, "leak": 1, "rest": 1.5}, 1),
        (DIFFUSION | {"noise": 0, "leak": 1, "rest": 0.9}, 0),
    ],
)
def test_a_silent_network_is_alive_if_it_can_fire_again(quench, keys, alive):
    assert simulate(quench, **keys)["alive"][0, -1] == 0
    assert shown(quench, "alive") == [alive]


@pytest.mark.parametrize(
    ("keys", "length", "short"),
    [
        ({"gamma": 0.7, "input": 0.1, "phi": [1.2, 1.5, 1.8], "bin": 4}, "steps", 12),
        ({"model": "stochastic", "phi": 0, "gamma": 0.6, "mu": [0.7, 0.9, 1.1]}, "steps", 40),
        ({"model": "stochastic", "phi": [1, 2], "gamma": 0.9, "u_min": 0.4}, "steps", 20),
        (ALPHA | {"dt": 0.05, "phi": [3, 4, 5], "x0": 0.5}, "duration", 5),
    ],
)
def test_no_network_that_is_called_dead_fires_in_a_longer_run(quench, keys, length, short):
    keys = keys | {"neurons": 30, "networks": 100}
    steps = round(short / keys.get("dt", 1))
    later = simulate(quench, **keys, **{length: 4 * short})["lifetime"] > steps
    lifetime = simulate(quench, **keys, **{length: short})["lifetime"]
    silence = 1 if "model" not in keys else shown(quench, "final_silence")[:, None]
    dead = lifetime <= steps - silence
    np.testing.assert_allclose(shown(quench, "alive"), 1 - dead.mean(axis=1), atol=1e-12)
    assert dead.any()
    assert later.any()
    assert not (dead & later).any()


def test_show_tells_of_living_networks_that_have_long_been_silent(quench):
    simulate(quench, **UNCOUPLED, noise=[0, 0.1, 1])
    assert "4 of them had no spike in the last fifth" in quench("show", "study.h5").stderr
