"""`quench scaling`, on real runs and on files whose rows are drawn from known laws.

A sweep of `theta` stands for the trials of a test of coverage. QUENCH_TRIALS sets how many there
are, and `pytest -s` prints what they measure.
"""

import csv
import io
import json
import os
import re

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from quench.plot import figures
from quench.plot.result import open_result
from quench.plot.sweep import Choice

TRIALS = int(os.environ.get("QUENCH_TRIALS", 80))
SIZES = np.array([100, 200, 400, 800, 1600])
NUMBERS = ("networks", "value", "low", "high", "fitted", "smallest", "largest")


@pytest.fixture
def run(quench, tmp_path):
    """run(*options, **keys) gives a result file. By default its networks never spike."""

    def make(*options, command="run", **keys):
        settings = {"x0": 0, "steps": 5, "theory": "none"} | keys
        (tmp_path / "study.json").write_text(json.dumps(settings, default=np.ndarray.tolist))
        quench(command, "study.json", "-o", "study.h5", "--force", "--threads", 1, *options)
        return tmp_path / "study.h5"

    return make


@pytest.fixture
def scaling(quench):
    """scaling(path)[quantity][column] has a value for each of the quantity's rows."""

    def read(path, *options):
        found = {}
        for row in csv.DictReader(io.StringIO(quench("scaling", path, "--csv", *options).stdout)):
            columns = found.setdefault(row.pop("quantity"), {name: [] for name in row})
            for name, text in row.items():
                columns[name].append(float(text or "nan") if name in NUMBERS else text)
        return {
            quantity: {name: np.array(values) for name, values in columns.items()}
            for quantity, columns in found.items()
        }

    return read


def put(path, name, values, index=()):
    with h5py.File(path, "r+") as file:
        part = (slice(None), slice(None), *index)
        file[name][part] = np.reshape(values, file[name][part].shape)


def get(path, name):
    with h5py.File(path) as file:
        return file[name][()]


def assert_covers(found, quantity, truth):
    rows = found[quantity]
    truth = np.resize(truth, len(rows["value"]))
    given = np.isfinite(rows["low"])
    covered = ((rows["low"] <= truth) & (truth <= rows["high"]))[given].mean()
    print(f"{quantity}: given {given.mean():.3f}, covered {covered:.3f}")
    assert given.mean() >= 0.9
    assert covered == pytest.approx(0.95, abs=0.03 + 2.5 * (0.95 * 0.05 / given.sum()) ** 0.5)


# No bias, a clear one, and one that is barely visible and falls as slowly as the fit allows.
CASES = [(40, 0, -1), (300, -0.5, -0.5), (40, -0.2, -0.5)]


@pytest.mark.parametrize(("networks", "amplitude", "exponent"), CASES)
def test_activity_intervals_cover_the_truth(run, scaling, networks, amplitude, exponent):
    path = run(theta=np.arange(TRIALS) + 1, neurons=SIZES, networks=networks, steps=500, bin=100)
    mean, variance = 0.3 + amplitude * SIZES ** float(exponent), 0.09 / SIZES
    noise = np.random.default_rng(1).normal(size=(TRIALS, len(SIZES), networks))
    steady = mean[:, None] + np.sqrt(variance)[:, None] * noise
    put(path, "activity", np.rint(steady * 100 * SIZES[:, None]), [5])
    found = scaling(path)
    assert_covers(found, "x_steady", mean)
    assert_covers(found, "x_variance", variance)
    assert_covers(found, "x_infinite", 0.3)
    assert_covers(found, "x_variance_exponent", -1)
    bias = found["x_bias_exponent"]
    if networks == 300:
        assert_covers(found, "x_bias_exponent", exponent)
    else:
        right = (bias["low"] < exponent) & (exponent < bias["high"]) & (amplitude != 0)
        assert (np.isfinite(bias["value"]) & ~right).mean() <= 0.05


def test_lifetime_intervals_cover_the_truth_with_most_networks_censored(run, scaling):
    sizes, steps = np.array([10, 20, 30, 40, 50]), 200
    path = run(theta=np.arange(TRIALS) + 1, neurons=sizes, networks=100, steps=steps, bin=steps)
    mean = 5 * np.exp(0.1 * sizes)
    stay = mean / (1 + mean)
    lifetime = np.random.default_rng(2).geometric(1 - stay[:, None], (TRIALS, 5, 100)) - 1
    put(path, "lifetime", np.minimum(lifetime, steps))
    found = scaling(path)
    assert_covers(found, "lifetime_restricted", mean * (1 - stay**steps))
    assert_covers(found, "lifetime_mean", mean)
    assert_covers(found, "lifetime_rate", 0.1)
    assert "late death rate" in found["lifetime_mean"]["note"][4]
    assert np.isfinite(found["lifetime_exponent"]["value"]).mean() < 0.1


def test_a_censored_markov_chain_has_its_exact_mean_lifetime(run, scaling):
    """20 stochastic neurons with no memory, mu 1.2 and 5 initial spikes last 14.3893 steps."""
    networks, steps = 20_000, 32
    path = run(neurons=[10, 20], networks=networks, steps=steps, bin=steps)
    generator, spikes, lifetime = np.random.default_rng(3), np.full(networks, 5), 0
    for _ in range(steps):
        spikes = generator.binomial(20 - spikes, np.minimum(1.2 * spikes / 20, 1))
        lifetime += spikes > 0
    put(path, "lifetime", [lifetime, lifetime])
    found = scaling(path)
    assert found["survival"]["value"][1] > 0.08
    assert found["lifetime_mean"]["low"][1] < 14.3893 < found["lifetime_mean"]["high"][1] < 14.9


@pytest.mark.parametrize(
    ("keys", "lifetimes", "reason"),
    [
        ({}, lambda draw: draw.geometric(0.02, 800) - 1, "assumes"),
        ({"phi": 1}, lambda draw: draw.geometric(0.02, 800) - 1, "random weights"),
        ({"mu": 1, "density": 0.5}, lambda draw: draw.geometric(0.02, 800) - 1, "random weights"),
        ({}, lambda draw: draw.geometric(0.1, 800) + 100 * (draw.random(800) < 0.3), "changing"),
        ({}, lambda draw: draw.geometric(1e-4, 800), "too few late deaths"),
    ],
)
def test_a_mean_lifetime_goes_beyond_the_run_only_with_a_settled_rate(
    run, scaling, keys, lifetimes, reason
):
    path = run(neurons=[10, 20], networks=400, steps=40, **keys)
    put(path, "lifetime", np.minimum(lifetimes(np.random.default_rng(4)), 40))
    mean = scaling(path)["lifetime_mean"]
    assert all(reason in note for note in mean["note"])
    assert all(np.isfinite(mean["value"]) == (reason == "assumes"))


@pytest.mark.parametrize(
    ("keys", "horizon", "alive_from"),
    [
        ({}, 20, 20),
        ({"noise": 0.01}, 17, -1),
        ({"input": 0.1}, 20, 20),
        ({"input": 0.6}, 17, -1),
        ({"input": 0.6, "input_until": 9}, 20, 20),
        ({"model": "stochastic", "mu": 1, "gamma": 0.5, "u_min": 0.3}, 17, 19),
        ({"model": "stochastic", "mu": 1, "gamma": 0.2}, 12, 12),
        ({"model": "stochastic", "mu": 1, "gamma": 1}, 17, 0),
    ],
)
def test_networks_that_can_fire_again_are_censored(run, scaling, keys, horizon, alive_from):
    path = run(neurons=[10, 20], networks=22, steps=20, **keys)
    lifetime = np.arange(-1, 21)
    put(path, "lifetime", [lifetime, lifetime])
    lived = np.where(lifetime >= alive_from, horizon, lifetime.clip(0, horizon))
    found = scaling(path)
    assert_allclose(found["survival"]["value"], (lived == horizon).mean())
    assert_allclose(found["lifetime_restricted"]["value"], lived.mean())
    assert scaling(path, "--curves")["survival"]["time"][-1] == str(horizon)


@pytest.mark.parametrize(("coupling", "sign"), [("phi", 1), ("mu", -1)])
def test_a_transition_is_extrapolated_from_keys_in_any_order(run, scaling, coupling, sign):
    generator = np.random.default_rng(5)
    sizes, values = generator.permutation(SIZES), generator.permutation(np.arange(21) / 40 + 1.875)
    path = run(**{coupling: values}, gamma=[0, 1], neurons=sizes, networks=1000)
    gamma, root = np.array([0, 1])[:, None, None], np.sqrt(sizes)[:, None]
    edge = 2 + 0.05 * gamma + (1 + generator.normal(size=(2, 5, 1000))) / root
    put(path, "lifetime", 5 * (sign * (values[:, None, None, None] - edge) > 0))
    found = scaling(path)
    assert set(found["survival_half"]["along"]) == {coupling}
    assert list(found["survival_half"]["neurons"]) == [str(size) for size in SIZES] * 2
    assert_allclose(found["survival_width"]["value"], np.tile(1.349 / SIZES**0.5, 2), rtol=0.12)
    for quantity, truth, tolerance in [
        ("survival_half_infinite", [2, 2.05], 0.05),
        ("survival_shift_exponent", -0.5, 0.3),
        ("survival_width_exponent", -0.5, 0.05),
    ]:
        reach = (found[quantity]["high"] - found[quantity]["low"]) / 2
        assert all(abs(found[quantity]["value"] - truth) < 1.5 * reach)
        assert all(reach < tolerance)


def test_points_that_share_their_draws_are_resampled_together(run, scaling):
    """A median of n normal values has the error sqrt(pi / 2n), however many points look at them."""
    phi = np.arange(61) / 10
    edge = 3 + stats.norm.ppf((np.arange(200) + 0.5) / 200)
    errors = []
    for independent in (False, True):
        path = run(neurons=[10, 20], phi=phi, networks=200, independent=independent)
        put(path, "lifetime", [5 * (phi[:, None] > edge)] * 2)
        half = scaling(path)["survival_half"]
        errors.append((half["high"] - half["low"]).mean() / (2 * 1.96))
    assert errors[0] == pytest.approx((np.pi / 400) ** 0.5, rel=0.15)
    assert errors[1] < 0.7 * errors[0]


def test_a_tiny_variance_keeps_its_digits(run, scaling):
    path = run(neurons=[10, 20], networks=50)
    spikes = 4_000_000_000 + np.arange(50) % 3
    put(path, "activity", [spikes, spikes], [5])
    variance = (np.arange(50) % 3).var(ddof=1) / np.array([100, 400])
    assert_allclose(scaling(path)["x_variance"]["value"], variance, rtol=1e-12)


@pytest.mark.parametrize(
    ("silent", "smallest", "note"),
    [
        ([0, 0, 0, 0, 0], 100, "bound"),
        ([0, 40, 0, 0, 0], 400, "bound"),
        ([0, 10, 0, 0, 0], 400, "bound"),
        ([0, 0, 0, 0, 10], np.nan, "split"),
        ([0, 10, 20, 30, 40], 1600, "every network"),
    ],
)
def test_sizes_with_silent_networks_are_not_fitted(run, scaling, silent, smallest, note):
    path = run(neurons=SIZES, networks=40)
    spikes = SIZES[:, None] // 2 + np.resize([-1, 1], 40)
    put(path, "activity", spikes * (np.arange(40) >= np.array(silent)[:, None]), [5])
    limit = scaling(path)["x_infinite"]
    assert note in limit["note"][0]
    assert_allclose(limit["smallest"], smallest)
    assert_allclose(limit["value"], {"bound": 0.5, "split": np.nan}.get(note, 0))


REAL = {"neurons": [50, 100, 200, 400], "gamma": 0, "x0": 0.15, "steps": 30, "theory": ["wald"]}


def test_real_networks_approach_the_exact_theory(run, scaling):
    found = scaling(run(**REAL, phi=5, networks=200))
    assert found["x_wald"]["value"] == pytest.approx(0.3714, abs=1e-4)
    assert found["x_infinite"]["low"] < found["x_wald"]["value"] < found["x_infinite"]["high"]
    assert found["x_variance_exponent"]["value"] == pytest.approx(-1, abs=0.2)


def test_only_finished_networks_count(run, scaling, quench):
    path = run(**REAL, phi=2.6, networks=300, bin=2)
    done = np.random.default_rng(6).random((4, 300)) < np.array([[1], [0.5], [0.02], [0]])
    put(path, "done", done)
    assert "unfinished" in quench("scaling", path).stderr
    found, curves = scaling(path), scaling(path, "--curves")["survival"]
    assert list(found["x_steady"]["networks"]) == list(done.sum(axis=1))
    for k, size in enumerate(REAL["neurons"][:3]):
        steady = get(path, "activity")[k, done[k], 13:].mean(axis=1) / (2 * size)
        assert found["x_steady"]["value"][k] == pytest.approx(steady.mean(), rel=1e-12)
        assert found["x_variance"]["value"][k] == pytest.approx(steady.var(ddof=1), rel=1e-12)
        lifetime = get(path, "lifetime")[k, done[k]]
        censored = stats.CensoredData.right_censored(lifetime, lifetime == 30)
        kaplan_meier = stats.ecdf(censored).sf.evaluate(np.arange(31) - 0.5)
        assert_allclose(curves["value"][curves["neurons"] == str(size)], kaplan_meier)
        wilson = stats.binomtest((lifetime == 30).sum(), len(lifetime)).proportion_ci(
            0.95, "wilson"
        )
        assert_allclose([found["survival"][end][k] for end in ("low", "high")], wilson)
    assert list(found["x_steady"]["note"][2:]) == ["too few finished networks"] * 2
    assert np.isnan(found["x_steady"]["low"][2])
    assert np.isnan(found["x_steady"]["value"][3])


def test_a_shard_gives_the_means_of_its_own_networks(run, scaling, quench):
    path = run("--shard", "1/3", **REAL, phi=5, networks=50)
    shown = list(csv.DictReader(io.StringIO(quench("show", path, "--csv").stdout)))
    assert_allclose(scaling(path)["x_steady"]["value"], [float(row["x_steady"]) for row in shown])


def test_the_text_is_the_csv_rounded_and_is_the_same_each_time(run, scaling, quench):
    path = run(**REAL, phi=[2, 2.4, 2.6, 2.8, 3.5], v_min=[0, "none"], networks=40)
    text = quench("scaling", path).stdout
    assert text == quench("scaling", path).stdout
    assert "Transition along phi at v_min = none" in text
    limit = scaling(path)["survival_half_infinite"]
    assert list(limit["v_min"]) == ["0", "none"]
    printed = re.search(r"survival_half_infinite +(\S+) \[(\S+), (\S+)\]", text).groups()
    exact = [limit[column][0] for column in ("value", "low", "high")]
    assert_allclose(np.array(printed, float), exact, atol=(exact[2] - exact[1]) / 40)


def test_files_that_cannot_be_scaled_are_refused_with_the_remedy(run, quench):
    path = run(neurons=100, phi=[1, 2], networks=2)
    refusal = quench("scaling", path, "--csv", status=2)
    assert "has one size" in refusal.stderr
    assert "'neurons=[100, 200, 400, 800]'" in refusal.stderr
    assert refusal.stdout == ""
    assert "Survival at phi = 2" in quench("scaling", path, "--curves").stdout
    put(path, "lifetime", [0, 0, 0, 6])
    assert "damaged" in quench("scaling", path, "--curves", status=1).stderr
    path = run(command="theory", **REAL, phi=5)
    assert "output of quench run" in quench("scaling", path, status=2).stderr


def figure_of(path, kind, points=()):
    with open_result(path) as result:
        return figures.draw(result, kind, Choice(points))


def drawn(axes, gid):
    return [line.get_ydata() for line in axes.lines if line.get_gid() == gid]


def test_figures_show_the_commands_numbers(run, scaling, binary, monkeypatch):
    monkeypatch.setenv("QUENCH", str(binary))
    path = run(phi=[2, 2.4, 2.6, 2.8, 3.5], **REAL, networks=40)
    found = scaling(path)
    shares, half, width = figure_of(path, "scaling").axes
    assert_allclose(drawn(shares, "data"), found["survival"]["value"].reshape(5, 4).T)
    assert_allclose(drawn(half, "data")[0], found["survival_half"]["value"])
    assert_allclose(drawn(half, "limit")[0], found["survival_half_infinite"]["value"][0])
    assert_allclose(drawn(width, "data")[0], found["survival_width"]["value"])

    activity, variance, *_ = figure_of(path, "scaling", [19]).axes
    fitted = found["x_variance"]["fitted"][16:]
    assert_allclose(drawn(activity, "data")[0], found["x_steady"]["value"][16:])
    assert_allclose(drawn(activity, "limit")[0], found["x_infinite"]["value"][4])
    assert_allclose(drawn(activity, "wald")[0], found["x_wald"]["value"][4])
    assert_allclose(drawn(variance, "fit")[0], fitted[np.isfinite(fitted)])
    quoted = float(variance.texts[0].get_text().split()[1].replace("−", "-"))
    assert quoted == pytest.approx(found["x_variance_exponent"]["value"][4], abs=0.05)

    (survival,) = figure_of(path, "survival", [8]).axes
    assert_allclose(drawn(survival, "data"), get(path, "alive")[8:12])


def test_plot_reaches_its_own_command_and_passes_on_a_refusal(run, quench):
    path = run(neurons=100, networks=2)
    elsewhere = {"QUENCH": "no-such-command"}
    assert "has one size" in quench("plot", path, "--kind=scaling", status=2, env=elsewhere).stderr
    quench("plot", path, "--kind=survival", env=elsewhere)
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
