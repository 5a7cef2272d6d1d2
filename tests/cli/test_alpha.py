"""The `alpha` model against sums of its kernel, and what it says of bad input."""

import json
from signal import SIGTERM

import alpha_numpy
import numpy as np
import pytest
from alpha_numpy import FIGURE_1, Kernel
from jobs import ALWAYS, Job
from running import read, refusal, replay

NINE_TIMES = [0.0690, 0.1380, 0.2070, 0.5027, 0.7571, 1.0398, 1.3632, 1.7459, 2.2323]
UNIFORM = {"phi": 0, "self_connections": True, "neurons": 10, "networks": 1}
VOLLEY = UNIFORM | {"x0": 1, "duration": 2.5}


def write(quench, keys):
    study = {"model": "alpha", "theory": "none"} | keys
    (quench.folder / "study.json").write_text(json.dumps(study))
    return "study.json"


def run(quench, keys):
    messages = quench("run", write(quench, keys), "--force").stderr
    return read(quench.folder / "study.h5") | {"messages": messages}


def volley_times(result, point=0):
    activity = result["activity"][point, 0]
    assert set(activity) <= {0, result["neurons"][point]}
    return result["time"][activity > 0]


def test_figure_one_has_nine_volleys_and_then_silence(quench):
    result = run(quench, FIGURE_1 | UNIFORM | {"dt": 1e-4, "duration": 8})
    np.testing.assert_allclose(volley_times(result), NINE_TIMES, atol=0.005)


def test_spike_times_are_first_order_in_dt(quench):
    exact = alpha_numpy.volleys(FIGURE_1)
    np.testing.assert_allclose(exact, NINE_TIMES, atol=6e-5)
    steps = np.array([1e-2, 2.5e-3, 1e-3, 2.5e-4, 1e-4, 2.5e-5])
    runs = (run(quench, FIGURE_1 | UNIFORM | {"dt": dt}) for dt in steps)
    late = np.array([volley_times(result) - exact for result in runs])
    assert (late > 0).all()
    assert late[0, -1] == pytest.approx(0.24, abs=0.005)
    assert np.polyfit(np.log(steps), np.log(late[:, -1]), 1)[0] == pytest.approx(1, abs=0.1)


SMALL = {"neurons": 8, "networks": 1, "duration": 2, "dt": 0.02, "delay": 0.1, "alpha": 5}
SMALL |= {"mu": 0.4, "phi": 1.2, "x0": 0.5, "input": 3.5, "input_until": 1.4}
KINDS = {
    "plain": {},
    "alpha 1": {"alpha": 1},
    "alpha next to 1": {"alpha": 1 + 1e-9},
    "slow": {"alpha": 0.3},
    "faster than a step": {"alpha": 40, "duration": 0.8},
    "no delay": {"delay": 0},
    "cutoff": {"cutoff": 0.3},
    "cutoff of a step": {"cutoff": 0.02, "delay": 0, "alpha": 25},
    "cutoff beyond the end": {"cutoff": 2.5, "alpha": 1},
    "reset": {"current_reset": True},
    "both": {"cutoff": 0.16, "current_reset": True},
    "both, at alpha 1 with no delay": {
        "cutoff": 0.2,
        "current_reset": True,
        "alpha": 1,
        "delay": 0,
    },
}


@pytest.mark.parametrize("name", KINDS)
def test_potentials_and_traces_are_sums_of_kernels(quench, name):
    keys = SMALL | KINDS[name]
    result, detail = run(quench, keys), replay(quench)
    spikes = detail["spikes"]
    assert spikes.sum() > 2 * keys["neurons"]
    expected = alpha_numpy.potentials(keys, detail["weights"], spikes)
    np.testing.assert_allclose(detail["potential"], expected, atol=2e-5)
    np.testing.assert_array_equal(spikes[1:], expected[1:] >= 1)
    traces = alpha_numpy.traces(keys, spikes)
    for name, power in ("trace", 1), ("trace_square", 2):
        mean = (traces**power).mean(axis=1)
        np.testing.assert_allclose(result[name][0, 0], mean, atol=1e-5 * mean.max())


def test_ensembles_agree_with_float64_and_true_gaussian_weights(quench):
    keys = FIGURE_1 | {"neurons": 100, "networks": 100, "phi": 0.5, "dt": 0.025, "cutoff": 0.6}
    rng = np.random.default_rng(1)
    spikes = [alpha_numpy.simulate(keys, rng) for _ in range(keys["networks"])]
    traces = np.array([alpha_numpy.traces(keys, each) for each in spikes])[:, 30::15]
    result = run(quench, keys | {"networks": 1000, "phi": [0.5, 0.55]})
    scores = []
    for name, theirs in ("trace", traces.mean(axis=2)), ("trace_square", (traces**2).mean(axis=2)):
        error = np.hypot(result[f"{name}_sem"][:, 30::15], theirs.std(axis=0) / len(theirs) ** 0.5)
        scores.append(abs(result[f"{name}_mean"][:, 30::15] - theirs.mean(axis=0)) / error)
    right, wrong = np.max(scores, axis=(0, 2))
    assert right < 4 < wrong


def critical_mu(quench, keys):
    study = write(quench, {"duration": 0.001, "theory": "auto"} | keys)
    quench("theory", study, "-o", "theory.h5", "--force")
    return read(quench.folder / "theory.h5")["critical_mu"]


def test_the_critical_mu_is_that_of_figure_two(quench):
    found = critical_mu(quench, {"alpha": [2, 5, 10, 50, 1]})
    np.testing.assert_allclose(found, [2.45541, 1.67270, 1.38208, 1.10359, np.e**2 / 2], atol=1e-5)
    heading, _, row, *_ = quench("show", "theory.h5").stdout.splitlines()
    assert "critical_mu" in heading.split()
    assert "1.6727" in row.split()


def test_the_critical_mu_has_its_limits_at_both_ends_of_alpha(quench):
    """A slow current is followed by the potential, and a fast one is a kick."""
    slow, fast = critical_mu(quench, {"alpha": [1e-3, 1e4]})
    assert slow == pytest.approx(np.e / 1e-3, rel=1e-5)
    assert 1 < fast < 1.002


@pytest.mark.parametrize(
    "keys",
    [
        {"alpha": 50},
        {"alpha": 1, "delay": 0},
        {"alpha": 0.5, "duration": 4},
        {"alpha": 5, "cutoff": 0.3},
        {"alpha": 5, "cutoff": 1.5, "current_reset": True},
        {"populations": [{"name": name, "fraction": 0.5} for name in "ab"]}
        | {"mu_blocks": [[1, -0.5], [3, -1]]},
    ],
    ids=json.dumps,
)
def test_a_second_volley_comes_just_above_the_critical_mu_and_not_below(quench, keys):
    (critical,) = critical_mu(quench, keys | {"duration": 0.001})
    if "populations" not in keys:
        peak = Kernel(**keys).potential(np.geomspace(0.01, 5, 6000).round(4)).max()
        assert critical == pytest.approx(1 / peak, rel=4e-4 if "cutoff" in keys else 1e-6)
    result = run(quench, VOLLEY | keys | {"mu": [critical - 1e-4, critical + 1e-4]})
    assert list(result["lifetime"][:, 0] > 0) == [False, True]


@pytest.mark.parametrize(
    ("keys", "factor"),
    [
        ({"density": 0.5}, 2),
        ({"degree": 200}, 1),
        ({"density": 0.5, "graph": "core"}, 2),
        ({"density": 0.5, "graph": "targets"}, 1),
        ({"density": 0}, np.nan),
    ],
    ids=str,
)
def test_the_critical_mu_follows_the_graph(quench, keys, factor):
    np.testing.assert_allclose(critical_mu(quench, keys), 1.6727 * factor, atol=1e-4)


def test_a_runaway_ends_with_a_warning_and_numbers_that_have_not_wrapped(quench):
    result = run(quench, VOLLEY | {"mu": [1.6, 3, 1e9], "duration": 12, "dt": 0.01})
    assert "ran away" in result["messages"]
    assert list(result["runaway_steps"][:, 0] > 0) == [False, True, True]
    assert (result["activity"][1:, 0, -100:] == 10).all()
    np.testing.assert_allclose(result["trace"][1:, 0, -1], 100, rtol=1e-3)
    np.testing.assert_allclose(result["trace_square"][1:, 0, -1], 100**2, rtol=1e-3)


def test_a_runaway_that_levels_off_on_the_grid_is_reported_too(quench):
    keys = FIGURE_1 | UNIFORM | {"mu": [0.9, 1.2, 1.7], "duration": 12, "dt": 0.01}
    result = run(quench, keys)
    assert result["x_steady"].max() <= 0.5
    assert list(result["runaway_steps"][:, 0] > 0) == [False, True, True]
    assert "2 of 3 runs ran away" in result["messages"]


@pytest.mark.parametrize(
    "remedy", [{"current_reset": True, "mu": 4}, {"cutoff": 0.4, "mu": 1.2}], ids=str
)
def test_a_reset_or_a_short_kernel_keeps_the_volleys_regular(quench, remedy):
    result = run(quench, VOLLEY | remedy | {"duration": 10})
    intervals = np.diff(volley_times(result))
    assert len(intervals) > 10
    assert intervals.min() > 0.2
    assert np.ptp(intervals[-5:]) < 0.0011
    assert "ran away" not in result["messages"]


def test_the_shortest_cutoff_leaves_next_to_nothing_behind(quench):
    trace = run(quench, VOLLEY | {"cutoff": 0.02, "delay": 0, "dt": 1e-4})["trace"][0, 0]
    assert trace[:201].sum() * 1e-4 == pytest.approx(1, abs=0.006)
    assert abs(trace[201:]).sum() * 1e-4 < 1e-4


@pytest.mark.parametrize("key", ["delay", "duration", "cutoff", "input_until"])
def test_a_time_between_steps_is_reported_with_the_value_used(quench, key):
    between, whole = (run(quench, SMALL | {key: time}) for time in (0.292, 0.3))
    assert f"{key} 0.292 is no multiple of dt 0.02; using 0.3\n" in between["messages"]
    assert "multiple" not in whole["messages"]
    np.testing.assert_array_equal(between["trace"], whole["trace"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cutoff": 0.0004}, "cutoff: it is less than a step"),
        ({"cutoff": 0.019}, "at least 0.1 / alpha, which is 0.02"),
        ({"dt": 2}, "dt: expected from 1e-6"),
        ({"duration": 0.0001}, "duration: it makes 0 steps"),
        ({"delay": -1}, "delay: expected a number from 0"),
        ({"dt": 1e-6, "delay": 20, "duration": 30}, "more than 1e7 steps"),
        ({"steps": 10}, "give duration and dt"),
    ],
    ids=str,
)
def test_a_mistake_is_refused_with_the_reason(quench, keys, words):
    assert words in refusal(quench, "run", write(quench, keys))


# Several slices long, with spikes under way in the ring at every checkpoint.
LONG = SMALL | {"model": "alpha", "networks": 3, "duration": 90, "input_until": None}
LONG |= {"cutoff": [0.3, 0.5], "current_reset": True, "bin": 30, "theory_steps": 60}


def test_a_run_goes_on_from_its_checkpoint(quench):
    job = Job(quench, LONG)
    env = job.fault(match="rename *.checkpoints/*", signal=SIGTERM)
    job.run(status=75, env=env, checkpoint_every=ALWAYS, threads=1)
    assert job.checkpoints()
    job.finish(backend="reference")


def test_merged_shards_equal_one_run(quench):
    job = Job(quench, LONG)
    quench("merge", *job.shards(4), "-o", "out.h5")
    job.assert_complete()


def test_a_bin_adds_the_spikes_and_averages_the_traces(quench):
    keys = SMALL | {"networks": 3, "theory": "auto"}
    fine, coarse = run(quench, keys), run(quench, keys | {"bin": 5})
    for name in "activity", "trace", "trace_square", "x_dmft", "trace_dmft", "trace_square_dmft":
        means = fine[name][..., 1:].reshape(*fine[name].shape[:-1], -1, 5).mean(axis=-1)
        factor = 5 if name == "activity" else 1
        np.testing.assert_allclose(coarse[name][..., 1:], factor * means, rtol=1e-6, err_msg=name)
    np.testing.assert_array_equal(coarse["q_dmft"], fine["q_dmft"])
