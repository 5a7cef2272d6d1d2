"""Potentials that change by about a float's rounding in a step, against closed forms."""

import csv
import math

import numpy as np
import pytest
from running import refusal, replay, simulate, write_study

LONE = {"neurons": 1, "networks": 1, "phi": 0}


def first_spikes(quench, *options, **keys):
    """The step of each point's first spike, or 0 if it has none."""
    return (simulate(quench, *options, **LONE | keys)["activity"][:, 0] > 0).argmax(axis=1)


@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_a_slow_leak_fires_on_time_at_the_default_step(quench, backend):
    rest = np.array([1.2, 1.06])
    keys = {"model": "diffusion", "noise": 0, "leak": 0.08, "dt": 1e-5, "duration": 19}
    steps = first_spikes(quench, "--backend", backend, rest=list(rest), **keys)
    np.testing.assert_allclose(steps * 1e-5, np.log((rest - 0.8) / (rest - 1)) / 0.08, rtol=0.01)


@pytest.mark.parametrize("dt", [1e-2, 1e-3, 1e-4, 1e-5])
def test_a_shorter_step_is_no_worse_just_above_the_threshold(quench, dt):
    drive = 1 + np.array([3e-2, 4e-3, 1e-3] + [1e-4, 1e-6, 1e-9] * (dt > 1e-5))
    duration = math.ceil(-math.log(drive[-1] - 1))
    steps = first_spikes(quench, model="alpha", input=list(drive), dt=dt, duration=duration)
    np.testing.assert_allclose(steps * dt, np.log(drive / (drive - 1)), rtol=0.01)


def test_random_slow_integrators_fire_within_a_percent(quench):
    """On both sides of the point where sums become compensated."""
    rng = np.random.default_rng(12)
    for _ in range(6):
        leak, theta = 10 ** rng.uniform(-5.3, -2), 10 ** rng.uniform(-1, 1.5)
        excess = 10 ** rng.uniform(-5, 0, 8)
        exact = np.log(excess / (1 + excess)) / math.log1p(-leak)
        length = min(int(1.05 * exact.max()), 400_000)
        keys = {"gamma": 1 - leak, "theta": theta, "input": list(leak * theta * (1 + excess))}
        steps = first_spikes(quench, x0=0, steps=length, **keys)
        within = exact < 0.99 * length
        np.testing.assert_allclose(steps[within], np.ceil(exact[within]), rtol=0.01)
        assert not steps[exact > 1.01 * length].any()


def test_random_slow_leaks_fire_within_a_percent(quench):
    rng = np.random.default_rng(13)
    for _ in range(4):
        leak, v0 = 10 ** rng.uniform(-0.5, 1.5), rng.uniform(0, 0.99)
        rest = 1 + 10 ** rng.uniform(-3, 0.5, 8)
        exact = np.log((rest - v0) / (rest - 1)) / leak
        keys = {"model": "diffusion", "noise": 0, "leak": leak, "v0": v0, "rest": list(rest)}
        steps = first_spikes(quench, dt=1e-5, duration=3, **keys)
        within = exact < 2.97
        np.testing.assert_allclose(steps[within], np.ceil(exact[within] / 1e-5), rtol=0.01)


def test_a_perfect_integrator_keeps_an_input_near_its_rounding(quench):
    assert first_spikes(quench, gamma=1, input=7e-7, x0=0, steps=1_500_000) == pytest.approx(
        1 / 7e-7, rel=1e-5
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"gamma": 0.5, "input": 0.5, "x0": 0, "steps": 3000},
        {"gamma": 0.3, "input": 0.7, "x0": 0, "steps": 3000},
        {"gamma": 0.9, "input": 2, "theta": 20, "x0": 0, "steps": 3000},
        {"model": "alpha", "input": 1, "dt": 1, "duration": 3000},
        {"model": "diffusion", "noise": 0, "leak": 1, "rest": 1, "dt": 1, "duration": 3000},
    ],
)
def test_a_potential_that_only_nears_the_threshold_never_fires(quench, keys):
    assert not simulate(quench, **LONE | keys)["activity"].any()


def test_a_neuron_that_plain_floats_would_stall_counts_as_alive(quench):
    simulate(quench, gamma=0.999, input=1e-3 + 1e-9, x0=0, steps=20_000, **LONE)
    (row,) = csv.DictReader(quench("show", "study.h5", "--csv").stdout.splitlines())
    assert float(row["alive"]) == 1


def test_weak_noise_does_not_hide_a_stall(quench):
    keys = {"model": "diffusion", "noise": 1e-6, "leak": 0.1, "rest": 1.02, "v0": 0.99}
    steps = first_spikes(quench, dt=1e-5, duration=5, **keys)
    assert steps * 1e-5 == pytest.approx(math.log(1.5) / 0.1, rel=0.01)


def test_a_slow_current_decays(quench):
    keys = {"model": "alpha", "alpha": 2e-3, "delay": 0, "x0": 1, "dt": 1e-5, "duration": 20}
    trace = simulate(quench, **LONE | keys)["trace"][0, 0]
    assert trace[-1] == pytest.approx(2e-3**2 * 20 * math.exp(-2e-3 * 20), rel=1e-4)


KICKED_ONCE = {
    "model": "stochastic",
    "neurons": 2,
    "initial_spikes": 1,
    "mu": 1.8,
    "u_min": 0.95,
    "gamma": 0.9,
    "time_scale": 1e-6,
    "steps": 300_000,
}


def test_a_tiny_time_scale_keeps_its_leak(quench):
    simulate(quench, **LONE | KICKED_ONCE)
    lost = 0.9 - replay(quench)["potential"][-1].max()
    assert lost == pytest.approx(0.9 * (1 - 0.9**0.3), rel=1e-4)


def test_cohorts_refuse_what_float32_would_get_wrong(quench):
    study = write_study(quench, **LONE | KICKED_ONCE, method="cohorts")
    assert "float32" in refusal(quench, "run", study)
    simulate(quench, **LONE | KICKED_ONCE | {"steps": 80_000}, method="cohorts")


@pytest.mark.parametrize(
    ("keys", "key", "plain", "slow"),
    [
        ({"gamma": 0.99, "steps": 2000}, "input", 0.3, 0.01 + 1e-9),
        ({"model": "alpha", "dt": 0.05, "duration": 30}, "input", 2, 1 + 1e-8),
        (
            {"model": "diffusion", "dt": 0.1, "duration": 30, "noise": 0, "leak": 1, "phi": 0.3},
            "rest",
            2,
            1 + 1e-8,
        ),
    ],
)
def test_a_point_keeps_its_bits_beside_a_compensated_one(quench, keys, key, plain, slow):
    keys = keys | {"neurons": 50, "networks": 2}
    both = simulate(quench, **keys | {key: [plain, slow]})["activity"]
    for point, value in enumerate([plain, slow]):
        alone = simulate(quench, **keys | {key: value})["activity"][0]
        assert alone[:, 1:].any()
        np.testing.assert_array_equal(both[point], alone)
