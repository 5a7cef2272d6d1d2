"""`interval_max`, `rate_max` and `age_max`, and the warnings that name them."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from running import read, replay, simulate, write_study

ALL = ["intervals", "rates", "ages"]
# Every neuron fires at every 128th step.
SLOW = {"phi": 0, "x0": 0, "gamma": 1, "input": 1 / 128, "steps": 1000}
NOISY = {"phi": 0, "noise": 0.35, "steps": 1000, "networks": 1}
RANGES = {"interval_max": 300, "rate_max": 0.008, "age_max": 199}
RARE = {"model": "stochastic", "phi": 0, "mu": 0.2, "u_min": -0.004, "x0": 0.3, "steps": 900}


def counted(values, width, bins):
    return np.bincount(np.minimum(np.array(values) // width, bins - 1), minlength=bins)


@pytest.mark.parametrize("backend", ["reference", "cpu", "cuda"])
def test_the_bins_hold_what_the_spikes_give(quench, emulated, backend):
    command = emulated if backend == "cuda" else quench
    found = simulate(command, "--backend", backend, record=ALL, **NOISY, **RANGES)
    trains = [np.flatnonzero(train) for train in replay(quench)["spikes"].T]
    intervals = np.concatenate([np.diff(train) for train in trains])
    ages = [1000 - train[-1] if len(train) else 1001 for train in trains]
    assert_array_equal(found["interval"], np.arange(3, 301, 3))
    assert_array_equal(found["age"], np.arange(0, 200, 2))
    assert_allclose(found["rate"], np.arange(9) / 1000)
    assert_array_equal(found["intervals"][0], counted(intervals - 1, 3, 100))
    assert_array_equal(found["ages"][0], counted(ages, 2, 100))
    assert_array_equal(found["rates"][0], counted([(t > 0).sum() for t in trains], 1, 9))
    assert all(found[name][0, -1] > 0 for name in ALL)


@pytest.mark.parametrize("method", ["grid", "thinning"])
def test_ranges_are_in_the_unit_of_time(quench, method):
    """Without noise the interval is ln 2, or a little more with the soft threshold."""
    keys = {"model": "diffusion", "dt": 0.001, "duration": 3, "phi": 0, "noise": 0, "v0": 0}
    keys |= {"leak": 1, "rest": 2, "hazard_power": 0, "neurons": 5, "networks": 1}
    found = simulate(quench, method=method, record=ALL, interval_max=1, rate_max=2, **keys)
    assert found["interval"][found["intervals"][0] > 0].tolist() == [700]
    assert found["rates"][0].tolist() == [0, 0, 0, 0, 5, 0, 0]


@pytest.mark.parametrize(
    "keys", [NOISY | {"phi": [1, 2], "independent": True}, RARE | {"method": "cohorts"}]
)
def test_ranges_change_no_spike(quench, keys):
    plain = simulate(quench, record=["intervals", "ages"], **keys)
    wide = simulate(quench, record=["intervals", "ages"], **keys, **RANGES)
    assert_array_equal(plain["activity"], wide["activity"])
    assert wide["intervals"][0, 40:].any()


def test_cohorts_and_meanfield_agree_on_long_ages(quench):
    keys = RARE | {"method": "cohorts", "neurons": 10**8, "networks": 1, "theory": ["meanfield"]}
    found = simulate(quench, record=["ages", "intervals"], age_max=499, interval_max=500, **keys)
    expected = 1e8 * found["ages_meanfield"][0]
    assert (np.abs(found["ages"][0] - expected) < 5 * np.sqrt(expected)).all()
    assert_allclose(found["ages_stationary"][0, :-1], found["ages_meanfield"][0, :-1], rtol=0.02)
    # The hazard is all but constant, so intervals are ever rarer, across the picks too.
    assert (np.diff(found["intervals"][0, 5:-1].astype(float)) < 0).all()


def test_wald_follows_the_bins(quench):
    keys = {"record": ["intervals"], "phi": 5, "steps": 600, "theory": ["wald"], "networks": 1}
    fine = simulate(quench, **keys)["intervals_wald"][0]
    coarse = simulate(quench, interval_max=500, **keys)["intervals_wald"][0]
    assert_allclose(coarse[:10], fine[:50].reshape(10, 5).sum(axis=1), rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "remedy", "cure"),
    [
        ({"record": ["intervals"]}, "`interval_max` above 100", {"interval_max": 200}),
        ({"record": ["ages"]}, "`age_max` above 99", {"age_max": 200}),
        ({"record": ["rates"]}, "`rate_max` well below 1", {"rate_max": 0.02}),
        ({"record": ["rates"], "rate_max": 0.005}, "`rate_max` above 0.005", {"rate_max": 0.02}),
    ],
)
def test_a_warning_names_the_key_to_set(quench, keys, remedy, cure):
    for words in ("run", write_study(quench, **SLOW, **keys)), ("show", "study.h5"):
        message = quench(*words).stderr
        assert "Warning: 100.0% of the" in message
        assert f"Set {remedy}." in message
    simulate(quench, **SLOW, **keys | cure)
    assert quench("show", "study.h5").stderr == ""


def test_the_neurons_of_dead_networks_are_not_called_slow(quench):
    simulate(quench, phi=0, steps=1000, record=["rates"])
    assert quench("show", "study.h5").stderr == ""


def test_a_file_from_before_these_keys_keeps_its_config(quench):
    """Checkpoints and summaries are matched to a file by that text."""
    whole = simulate(quench, record=ALL)
    with h5py.File(quench.folder / "study.h5", "r+") as file:
        lines = file.attrs["config"].splitlines(keepends=True)
        file.attrs["config"] = config = "".join(line for line in lines if "_max:" not in line)
        file["done"][0, 1] = 0
    assert quench("show", "study.h5", "--config").stdout == config
    quench("run", "study.json", "--resume")
    assert_array_equal(read(quench.folder / "study.h5")["intervals"], whole["intervals"])
    quench("run", "study.json", "--resume", "--set", "networks=5")
    larger = config.replace("networks: 4", "networks: 5")
    assert quench("show", "study.h5", "--config").stdout == larger
