"""`dmft` against large networks and exact curves, for each rule and graph; and its memory."""

import json
import re

import alpha_numpy
import numpy as np
import pytest
from alpha_numpy import FIGURE_1
from running import read, refusal, replay, write_study
from test_large import CPU, peak_megabytes

LIF = {"neurons": 2000, "networks": 60, "steps": 15, "theory_samples": 65536}
STOCHASTIC = LIF | {"model": "stochastic"}
ALPHA = FIGURE_1 | {"model": "alpha", "neurons": 2000, "networks": 30, "dt": 0.025, "phi": 0.4}
ALPHA |= {"self_connections": True, "theory_samples": 32768}
HALVES = [{"name": "e", "fraction": 0.6}, {"name": "i", "fraction": 0.4}]
BLOCKS = {"populations": HALVES, "mu_blocks": [[1, -0.5], [1, 0]], "phi_blocks": [[1, 1], [0, 0.5]]}
MEMBERS = {"density": 0.6, "phi": 3, "mu": 1, "gamma": 0.8, "input": 0.25}
STUDIES = {
    "stochastic": STOCHASTIC | {"mu": 1, "phi": 2, "gamma": 0.8},
    "stochastic, every key": STOCHASTIC
    | {"mu": -1, "phi": 3, "leak_input": False, "firing": "sigmoid", "u_min": -0.2, "u_max": 1.5}
    | {"refractory": 2, "time_scale": 0.7},
    "stochastic, sparse": STOCHASTIC | {"mu": 2, "phi": 1, "degree": 100, "networks": 40},
    "stochastic, blocks": STOCHASTIC | BLOCKS | {"mu": 2, "phi": 1},
    "stochastic, core": STOCHASTIC | {"mu": 3, "density": 0.6, "graph": "core", "u_min": -0.1},
    "targets": LIF | MEMBERS | {"graph": "targets"},
    "sources": LIF | MEMBERS | {"graph": "sources"},
    "core": LIF | MEMBERS | {"graph": "core"},
    "core, blocks and twins": LIF
    | MEMBERS
    | BLOCKS
    | {"graph": "core", "replicas": 2, "noise": 0.2},
    "alpha": ALPHA,
    "alpha, every key": ALPHA
    | {"mu": 1.8, "phi": 1, "cutoff": 0.3, "current_reset": True, "x0": 0.5, "input": 1.5}
    | {"input_until": 2},
    "alpha, no delay, blocks": ALPHA | BLOCKS | {"delay": 0, "alpha": 1},
    "alpha, targets": ALPHA | {"graph": "targets", "density": 0.7, "mu": 1.2},
}


def run(quench, keys, command="run"):
    (quench.folder / "study.json").write_text(json.dumps(keys))
    quench(command, "study.json", "-o", "study.h5", "--force")
    return read(quench.folder / "study.h5")


@pytest.mark.parametrize("name", STUDIES)
def test_the_theory_is_the_mean_of_large_networks(quench, name):
    keys = STUDIES[name]
    result = run(quench, keys | {"theory": ["dmft"]} | ({"bin": 5} if "dt" in keys else {}))
    stems = [name[:-5] for name in result if name.endswith("_dmft") and name != "q_dmft"]
    assert len(stems) == 1 + ("populations" in keys) + ("replicas" in keys) + 2 * ("dt" in keys)
    for stem in stems:
        mean = result[f"{stem}_mean"]
        error = np.hypot(result[f"{stem}_sem"], result[f"{stem}_dmft_sem"])
        assert np.median(error) < 0.02 * mean.mean(), f"{stem} is too rough to tell"
        assert (abs(result[f"{stem}_dmft"] - mean) <= 4.5 * error + 1e-6).all(), stem


@pytest.mark.parametrize(
    "keys",
    [
        {"mu": 1.5, "gamma": 0.8},
        {"mu": 0.6, "leak_input": False},
        {"mu": 1.5, "firing": "sigmoid", "refractory": 2, "time_scale": 0.5, "u_min": -0.3},
        {"mu": 3, "density": 0.5, "graph": "sources", "u_min": -0.05, "x0": 0},
    ],
    ids=str,
)
def test_stochastic_neurons_with_equal_weights_follow_meanfield(quench, keys):
    result = run(quench, {"model": "stochastic", "steps": 30} | keys, "theory")
    assert result["x_meanfield"][0, -1] > 0.05
    assert result["x_dmft_sem"].max() < 0.003
    assert (abs(result["x_dmft"] - result["x_meanfield"]) <= 4.5 * result["x_dmft_sem"]).all()


def test_a_silent_step_is_not_the_end_of_stochastic_neurons(quench):
    """The potential is 0.001 and stays there, so most steps of a replicate have no spike."""
    keys = {"model": "stochastic", "mu": 0.002, "x0": 0.5, "gamma": 1, "theory_samples": 8192}
    result = run(quench, keys | {"steps": 200}, "theory")
    assert result["x_dmft"][0, 100:].sum() == pytest.approx(
        result["x_meanfield"][0, 100:].sum(), rel=0.2
    )


def test_alpha_with_equal_weights_is_one_neuron_without_error(quench):
    keys = FIGURE_1 | {"model": "alpha", "phi": 0, "self_connections": True, "networks": 1}
    result = run(quench, keys | {"neurons": 4})
    np.testing.assert_array_equal(result["x_dmft"], result["x_mean"])
    for stem in "trace", "trace_square":
        np.testing.assert_allclose(  # to the rounding of a float, and of the sums' fixed point
            result[f"{stem}_dmft"], result[f"{stem}_mean"], rtol=2e-7, atol=4e-15 / 0.001**2
        )
    np.testing.assert_array_equal(result["time_1"], result["time"][::30])
    trace = result["trace_dmft"][0, ::30]
    np.testing.assert_allclose(result["q_dmft"][0], np.outer(trace, trace), rtol=1e-12)
    assert not any(result[name].any() for name in result if re.search("dmft.*sem", name))


def test_the_two_time_curve_is_that_of_single_neurons_in_a_large_network(quench):
    keys = ALPHA | {"networks": 4, "dt": 0.02, "duration": 3.02}
    result = run(quench, keys)
    np.testing.assert_array_equal(result["time_2"], result["time"][::2])
    spikes = [replay(quench, "--network", k, "--no-weights")["spikes"] for k in range(4)]
    traces = alpha_numpy.traces(keys, np.hstack(spikes))[::2]
    q = result["q_dmft"][0]
    mean = result["trace_dmft"][0, ::2]
    covariance = q - np.outer(mean, mean)
    assert covariance.max() > 1
    np.testing.assert_allclose(covariance, np.cov(traces), atol=0.07 * covariance.max())
    np.testing.assert_allclose(q.diagonal(), result["trace_square_dmft"][0, ::2], rtol=1e-6)


def test_the_horizon_changes_nothing_before_it(quench):
    keys = ALPHA | {"theory_samples": 8192, "cutoff": 2}
    whole = run(quench, keys, "theory")
    cut = run(quench, keys | {"theory_steps": 50}, "theory")
    np.testing.assert_array_equal(cut["trace_dmft"][0, :51], whole["trace_dmft"][0, :51])
    np.testing.assert_array_equal(cut["q_dmft"][0, ::2, ::2], whole["q_dmft"][0, :26, :26])
    assert np.isnan(cut["trace_dmft"][0, 51:]).all()
    binned = run(quench, keys | {"theory_steps": 50, "bin": 20}, "theory")["q_dmft"][0]
    np.testing.assert_array_equal(binned[:41, :41], cut["q_dmft"][0, :41, :41])
    assert np.isnan(binned).sum() == 51**2 - 41**2


def test_alpha_has_errors_that_match_its_scatter_between_seeds(quench):
    """The points of an independent sweep of a key that does not matter are other seeds."""
    keys = ALPHA | {"theory_samples": 8192, "dt": 0.02, "duration": 2, "independent": True}
    result = run(quench, keys | {"neurons": list(range(1000, 1024))}, "theory")
    values = {stem: result[f"{stem}_dmft"][:, 50:] for stem in ("x", "trace", "trace_square", "q")}
    errors = {stem: result[f"{stem}_dmft_sem"][:, 50:] for stem in values}
    values["q"], errors["q"] = values["q"][..., 50:], errors["q"][..., 50:]
    values["tail"], errors["tail"] = values["x"].mean(axis=1), result["x_dmft_tail_sem"][:, 50]
    for stem, value in values.items():
        ratio = np.sqrt((errors[stem] ** 2).mean() / value.var(axis=0, ddof=1).mean())
        assert 0.7 < ratio < (3 if stem == "tail" else 1.6), stem


def planned_megabytes(quench, *options):
    return float(re.search(r"memory +([\d.]+) MB", quench("plan", *options, *CPU).stdout)[1])


@pytest.mark.parametrize("phi", [5, [4, 5]], ids=["threads share a point", "a point each"])
def test_the_plan_counts_the_theory_and_gives_it_the_threads_that_fit(quench, phi):
    keys = {"phi": phi, "steps": 1, "theory": ["dmft"], "theory_samples": 1.2e7}
    options = [write_study(quench, **keys), "--threads", "2"]
    free, tight = (planned_megabytes(quench, *options, "--memory", m) for m in ("1G", "32M"))
    assert free > 36 > tight
    assert 0.7 * free < peak_megabytes(quench, *options) < 1.15 * free
    assert peak_megabytes(quench, *options, "--memory", "32M") < 1.15 * tight


def test_a_theory_that_cannot_fit_is_refused_with_its_size_and_a_remedy(quench):
    study = write_study(quench, steps=50, theory="auto", theory_samples=8e6)
    message = refusal(quench, "run", study, *CPU, "--memory", "40M", status=1)
    assert re.search(r"theory needs [\d.]+ MB .* lower theory_samples .* raise --memory", message)
