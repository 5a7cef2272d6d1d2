"""A replay of `method: deferred` has a Gaussian matrix that gives the run's own fields."""

import numpy as np
import pytest
import rate_numpy
from lif_numpy import Lif
from running import replay, simulate
from scipy import stats
from test_deferred import POPULATIONS, RATE, STOCHASTIC
from test_replay import matrix, unexplained

# An output may lie 1e-4 of its length outside the span of the earlier ones and add no column, so
# a field can be off by that share of its spread, times a normal. That happens as `rate` settles,
# and in some networks with more outputs than neurons.
ROUNDING, DROPPED = 2e-5, 5e-4


def tolerance_of(keys):
    """For the potentials of spiking neurons."""
    spans_all = keys["steps"] * keys.get("replicas", 1) >= keys["neurons"]
    return keys["phi"] * DROPPED if spans_all else ROUNDING


LIF = {
    "full": {"neurons": 300, "steps": 20, "phi": 3, "mu": -1},
    "populations and twins": POPULATIONS | {"neurons": 200, "steps": 30, "replicas": 2},
    "more steps than neurons": {"neurons": 70, "steps": 400, "phi": 5},
    "twins that span everything": {"neurons": 70, "steps": 60, "phi": 5, "replicas": 2},
    "dead": {"neurons": 100, "steps": 30, "phi": 1, "gamma": 0.9},
    "saturated": {"neurons": 100, "steps": 30, "phi": 1, "mu": 8},
    "never active": {"neurons": 100, "steps": 3, "phi": 1, "x0": 0},
}
RATES = {
    "chaos": ({"neurons": 200, "steps": 40, "gain": 12}, ROUNDING),
    "fixed point": ({"neurons": 100, "steps": 60, "gain": 2, "replicas": 1}, DROPPED),
    "twins at a fixed point": ({"neurons": 100, "steps": 60, "gain": 2}, DROPPED),
    "more steps than neurons": ({"neurons": 50, "steps": 400, "gain": 8}, DROPPED),
    "populations": (
        rate_numpy.REGIMES | {"neurons": 80, "steps": 100, "gain": 6, "mu": 2},
        DROPPED,
    ),
}


def deferred_replay(quench, keys, network=2):
    run = simulate(quench, method="deferred", **keys)
    detail = replay(quench, "--network", network)
    np.testing.assert_array_equal(detail["activity"], run["activity"][0, network])
    return detail


def standardised(keys, weights):
    """The z_ij of the synapses that have a spread."""
    _, mean, spread = Lif(keys).law()
    np.testing.assert_allclose(weights[spread == 0], mean[spread == 0], rtol=1e-6)
    return (weights - mean)[spread > 0] / spread[spread > 0]


def assert_gaussian(keys, detail):
    assert stats.kstest(standardised(keys, matrix(detail)), "norm").pvalue > 1e-4


@pytest.mark.parametrize("keys", LIF.values(), ids=list(LIF))
def test_the_matrix_gives_the_potentials_of_lif(quench, keys):
    detail = deferred_replay(quench, keys)
    assert np.abs(unexplained(Lif(keys), detail)).max() < tolerance_of(keys)
    assert_gaussian(keys, detail)


def test_the_matrix_gives_the_potentials_of_stochastic(quench):
    keys = STOCHASTIC | {"neurons": 60, "steps": 200, "phi": 4, "gamma": 0.8}
    detail = deferred_replay(quench, keys)
    spikes, potential = detail["spikes"], detail["potential"].astype(float)
    expected = 0.8 * (potential[:-1] + spikes[:-1] @ detail["weights"].T)
    charged = (spikes[:-1] == 0) & (potential[1:] != 0)
    assert charged[100:].mean() > 0.3
    assert np.abs(potential[1:] - expected)[charged].max() < tolerance_of(keys)
    assert_gaussian(keys, detail)


@pytest.mark.parametrize(("keys", "tolerance"), RATES.values(), ids=list(RATES))
def test_the_matrix_gives_the_activations_of_rate(quench, keys, tolerance):
    keys = RATE | keys
    detail = deferred_replay(quench, keys)
    x, theta = detail["activation"].astype(float), Lif({"theta": 0} | keys).per_neuron("theta")
    expected = rate_numpy.respond(x[:-1] @ detail["weights"].T, keys["gain"], theta)
    steepest = keys["gain"] / 2
    assert np.abs(x[1:] - expected).max() < steepest * tolerance
    assert_gaussian(keys, detail)


@pytest.mark.parametrize(
    "keys",
    [{"phi": 5, "x0": 0.4, "steps": 5}, {"phi": 5, "x0": 0.4, "steps": 50}, RATE | {"gain": 2}],
    ids=["a part of the span", "all of it", "a nearly singular factor"],
)
def test_the_weights_are_uncorrelated_in_every_direction(quench, keys):
    """Both along the outputs, where the run drew them, and across, where the replay did."""
    size, networks = 24, 30
    keys = {"neurons": size, "networks": networks, "steps": 30} | keys
    simulate(quench, method="deferred", **keys)
    details = [replay(quench, "--network", network) for network in range(networks)]
    z = np.array([standardised(keys, each["weights"]).reshape(size, size) for each in details])
    outputs = [each.get("spikes", each.get("activation")).astype(float) for each in details]
    bases = np.array([np.linalg.qr(each.T, mode="complete").Q for each in outputs])
    for rows in z, z.swapaxes(1, 2), z @ bases:
        samples = rows.reshape(-1, size)
        errors = (samples.T @ samples / len(samples) - np.eye(size)) * len(samples) ** 0.5
        assert np.abs(errors / np.sqrt(1 + np.eye(size))).max() < 4.7


def test_the_points_of_a_sweep_share_their_first_fields_but_not_a_matrix(quench):
    simulate(quench, method="deferred", phi=[3, 6], v_min=None)
    low, high = (replay(quench, "--point", point) for point in range(2))
    np.testing.assert_array_equal(low["spikes"][0], high["spikes"][0])
    np.testing.assert_array_equal(2 * low["potential"][1], high["potential"][1])
    assert np.abs(2 * low["weights"] - high["weights"]).max() > 0.1


def test_the_reference_gives_the_same_replay(quench):
    expected = deferred_replay(quench, LIF["populations and twins"] | {"noise": 0.2})
    for name, values in replay(quench, "--network", 2, "--backend", "reference").items():
        np.testing.assert_array_equal(values, expected[name], err_msg=name)
