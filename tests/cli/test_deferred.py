"""`method: deferred` gives the law of finite networks with a true matrix, and not only its mean."""

import numpy as np
import pytest
import rate_numpy
import stochastic_numpy
from jobs import large
from lif_numpy import STUDIES, Lif
from running import simulate

# In standard errors. Of the two thousand or so comparisons of either size, chance takes one past
# it in one choice of seeds out of a hundred.
LIMIT = 4.7
LONGEST_PERIOD = 6

POPULATIONS = {
    key: value for key, value in STUDIES["populations"][0].items() if key != "density_blocks"
}
STOCHASTIC = {"model": "stochastic", "phi": 2, "mu": 0.5, "x0": 0.3}
RATE = {"model": "rate", "phi": 1, "replicas": 2}
CASES = {
    "more steps than neurons": {"neurons": 10, "steps": 60, "phi": 4, "x0": 0.4},
    "cycles": {"neurons": 16, "steps": 60, "phi": 5, "gamma": 0, "x0": 0.4},
    "dying": {"neurons": 50, "steps": 40, "phi": 2.2},
    "dying slowly": {"neurons": 200, "steps": 30, "phi": 1.7, "gamma": 0.9},
    "saturating": {"neurons": 30, "steps": 30, "phi": 2, "mu": 5, "x0": 0.1},
    "noise": {"neurons": 20, "steps": 40, "phi": 3, "noise": 0.4, "v_min": None},
    "twins": {"neurons": 20, "steps": 40, "phi": 4, "replicas": 2, "initial_spikes": 6},
    "populations": POPULATIONS | {"neurons": 32, "steps": 30, "replicas": 2},
    "stochastic": STOCHASTIC | {"neurons": 20, "steps": 40},
    "stochastic populations": stochastic_numpy.STUDIES["populations"]
    | {"model": "stochastic", "neurons": 60, "steps": 30, "phi": 1.5},
    "rate at a fixed point": RATE | {"neurons": 30, "steps": 40, "gain": 2},
    "rate near the onset": RATE | {"neurons": 20, "steps": 80, "gain": 5},
    "rate in chaos": RATE | {"neurons": 100, "steps": 30, "gain": 12},
    "rate populations": RATE
    | rate_numpy.REGIMES
    | {"neurons": 24, "steps": 40, "gain": 4, "mu": 2},
    "rate with noise": RATE | {"neurons": 10, "steps": 30, "gain": 4, "noise": 0.1},
}
each_size = pytest.mark.parametrize(
    "networks", [3000, pytest.param(30_000, marks=large("it takes minutes"))]
)


def moments(name, values):
    """Of [network, time]: the values at a few times and their sum, and all their covariances."""
    last = values.shape[1] - 1
    times = [1, 2, 4, last // 3, last // 2, last - 2, last - 1, last]
    chosen = {time: values[:, time].astype(float) for time in times}
    chosen["all"] = values.sum(1, dtype=float)
    found = {f"{name} at {time}": column for time, column in chosen.items()}
    centred = [(time, column - column.mean()) for time, column in chosen.items()]
    for k, (time, column) in enumerate(centred):
        for other, partner in centred[k:]:
            found[f"covariance of {name} at {time} and {other}"] = column * partner
    return found


def fates(activity, neurons):
    """Survival, lifetimes, and the period with which each network ends."""
    lifetime = (activity[:, 1:] > 0).sum(1)
    found = {"lifetime": lifetime, "squared lifetime": lifetime**2.0}
    found |= {f"alive at {t}": activity[:, t] > 0 for t in range(2, activity.shape[1], 7)}
    found["saturated"] = activity[:, -1] == neurons
    end = activity[:, -3 * LONGEST_PERIOD :].astype(float)
    unsettled = end[:, -1] > 0
    for period in range(1, LONGEST_PERIOD + 1):
        repeats = np.abs(end[:, period:] - end[:, :-period]).max(1) < 1e-3
        found[f"period {period}"] = unsettled & repeats
        unsettled = unsettled & ~repeats
    return found


def features(data, neurons):
    """Numbers of each network, by name."""
    found = moments("activity", data["activity"]) | fates(data["activity"], neurons)
    if "population_activity" in data:
        first, second = np.moveaxis(data["population_activity"].astype(float), -1, 0)
        found |= moments("the populations' difference", first - second)
    if "distance" in data:
        distance = data["distance"]
        found |= moments("distance", distance)
        for power in range(2, 12, 2):
            found[f"steps with twins within 1e-{power}"] = (distance < neurons / 10**power).sum(1)
    return found


def gaps(ours, theirs, neurons):
    """Each feature's difference between two ensembles of one size, in standard errors. They are
    centred together, so that under one law the differences are symmetric, however skewed it is."""
    names = {"activity", "population_activity", "distance"} & ours.keys() & theirs.keys()
    both = {name: np.concatenate([ours[name], theirs[name]]) for name in names}
    found = {}
    for name, values in features(both, neurons).items():
        first, second = np.split(values.astype(float), 2)
        if values.std() > 0:
            found[name] = abs(first.mean() - second.mean()) / values.std() * (len(first) / 2) ** 0.5
    return found


def assert_one_law(ours, theirs, neurons):
    found = gaps(ours, theirs, neurons)
    print(f"{len(found)} comparisons; the largest gap is {max(found.values()):.2f}")
    assert {name: gap for name, gap in found.items() if not gap < LIMIT} == {}


def ensemble(quench, point=0, **keys):
    data = simulate(quench, "--threads", 1, **keys)
    return {name: values[point] for name, values in data.items() if values.ndim > 2}


@each_size
@pytest.mark.parametrize("keys", CASES.values(), ids=list(CASES))
def test_networks_have_the_law_of_those_with_a_matrix(quench, keys, networks):
    deferred = ensemble(quench, **keys, networks=networks, method="deferred")
    assert_one_law(deferred, ensemble(quench, **keys, networks=networks, seed=2), keys["neurons"])


@pytest.mark.parametrize(
    ("case", "fate"),
    [
        ("more steps than neurons", "period 1"),
        ("cycles", "period 2"),
        ("cycles", "period 3"),
        ("dying", "alive at 16"),
        ("dying slowly", "alive at 23"),
        ("saturating", "saturated"),
        ("stochastic", "alive at 23"),
        ("rate near the onset", "period 1"),
        ("rate near the onset", "period 2"),
    ],
)
def test_the_cases_have_networks_with_and_without_each_fate(quench, case, fate):
    data = ensemble(quench, **CASES[case], networks=500, method="deferred")
    assert 0.03 < fates(data["activity"], CASES[case]["neurons"])[fate].mean() < 0.97


def rate_ensemble(keys, networks, random):
    """Of one population, with `phi: 1`."""
    size = keys["neurons"]
    weights = random.normal(0, size**-0.5, (networks, size, size))
    x, activity, distance = random.random((networks, 2, size)), [], []
    for _ in range(keys["steps"] + 1):
        activity.append(x[:, 0].sum(1))
        distance.append(((x[:, 0] - x[:, 1]) ** 2).sum(1))
        x = rate_numpy.respond(x @ weights, keys["gain"], 0)
    return {"activity": np.transpose(activity), "distance": np.transpose(distance)}


def numpy_ensemble(keys, networks):
    random = np.random.default_rng(1)
    if keys.get("model") == "stochastic":
        return stochastic_numpy.simulate(keys | {"networks": networks}, random)
    if keys.get("model") == "rate":
        return rate_ensemble(keys, networks, random)
    return Lif(keys).ensemble(networks)


@each_size
@pytest.mark.parametrize("case", ["cycles", "populations", "stochastic", "rate at a fixed point"])
def test_networks_have_the_law_of_a_float64_simulation(quench, case, networks):
    keys = CASES[case]
    deferred = ensemble(quench, **keys, networks=networks, method="deferred", seed=3)
    assert_one_law(deferred, numpy_ensemble(keys, networks), keys["neurons"])


def with_fresh_fields(keys, networks):
    """`lif` with fields of the right mean and variance, which forget those of earlier steps."""
    model, random = Lif(keys), np.random.default_rng(1)
    _, mean, spread = model.law()
    spikes = model.start(random, (networks, model.neurons))
    potential, activity = np.zeros(spikes.shape), [spikes.sum(1)]
    for step in range(1, keys["steps"] + 1):
        field = spikes @ mean.T + np.sqrt(spikes @ spread.T**2) * random.normal(size=spikes.shape)
        potential = model.potential(step, potential, spikes, field)
        spikes = potential >= model.per_neuron("theta")
        activity.append(spikes.sum(1))
    return {"activity": np.transpose(activity)}


@pytest.mark.parametrize(
    ("case", "wrong"),
    [
        ("more steps than neurons", ["period 1", "lifetime"]),
        ("cycles", ["period 2", "covariance of activity at 58 and 60"]),
        ("dying", ["alive at 37", "covariance of activity at 40 and 40"]),
        ("saturating", ["saturated"]),
    ],
)
def test_fields_that_are_drawn_afresh_at_each_step_fail_the_comparison(quench, case, wrong):
    keys = CASES[case]
    deferred = ensemble(quench, **keys, networks=3000, method="deferred")
    found = gaps(deferred, with_fresh_fields(keys, 3000), keys["neurons"])
    assert found["activity at 1"] < LIMIT, "the first step has nothing to remember"
    assert min(found[name] for name in wrong) > LIMIT, {name: found[name] for name in wrong}


@each_size
def test_each_point_of_a_sweep_has_its_own_law(quench, networks):
    keys = {"neurons": 20, "steps": 30, "x0": 0.3, "networks": networks, "phi": [5, 3]}
    deferred = ensemble(quench, 1, **keys, method="deferred")
    assert_one_law(deferred, ensemble(quench, 1, **keys, seed=2), 20)
