"""`quench avalanches`, on branching processes and on files whose rows are drawn from known laws.

QUENCH_TRIALS sets the trials of the test of coverage, and `pytest -s` prints what it measures.
"""

import csv
import io
import os

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from running import refusal, simulate, write_study
from scipy import optimize, stats

TRIALS = int(os.environ.get("QUENCH_TRIALS", 40))
BRANCHING = {"model": "stochastic", "method": "cohorts", "phi": 0, "mu": 1, "gamma": 0}
BRANCHING |= {"leak_input": False, "initial_spikes": 1, "record": ["totals"]}
NUMBERS = ("networks", "value", "low", "high", "fitted", "smallest", "largest")


def avalanches(quench, *options):
    """[quantity][column] has a value for each of the quantity's rows."""
    text = quench("avalanches", "study.h5", "--csv", *options).stdout
    rows = list(csv.DictReader(io.StringIO(text)))

    def columns(own):
        found = {name: np.array([float(row[name] or "nan") for row in own]) for name in NUMBERS}
        return found | {"note": [row["note"] for row in own]}

    names = {row["quantity"] for row in rows}
    return {name: columns([row for row in rows if row["quantity"] == name]) for name in names}


def plant(quench, sizes, lifetimes=0, steps=100):
    """A file with these [trial, network] totals."""
    sweep = {"u_max": list(range(1, len(sizes) + 1)), "networks": sizes.shape[1]}
    simulate(quench, **BRANCHING | {"mu": 0}, **sweep, steps=steps)
    with h5py.File(quench.folder / "study.h5", "r+") as file:
        file["total"][...] = sizes
        file["lifetime"][...] = np.broadcast_to(lifetimes, sizes.shape)


def test_the_critical_exponents_and_the_exact_distributions(quench):
    simulate(quench, **BRANCHING, neurons=10**8, networks=150_000, steps=20_000)
    found, curves = avalanches(quench), avalanches(quench, "--curves")
    assert found["size_exponent"]["value"] == pytest.approx(1.5, abs=0.05)
    assert found["duration_exponent"]["value"] == pytest.approx(2, abs=0.15)
    assert found["size_exponent"]["largest"] > 1e4 * found["size_exponent"]["smallest"]

    k = np.arange(1, 1000)
    ended = [0]
    for _ in k:
        ended.append(np.exp(ended[-1] - 1))
    exact = {"size": stats.poisson.pmf(k - 1, k) / k, "duration": np.diff(ended)}  # Borel's law
    for name, probability in exact.items():
        bins = {key: values[:15] for key, values in curves[f"{name}_probability"].items()}
        expected = np.add.reduceat(probability, bins["smallest"].astype(int) - 1) * 150_000
        assert stats.chi2.sf(((bins["networks"] - expected) ** 2 / expected).sum(), 15) > 1e-5
        widths = bins["largest"] - bins["smallest"] + 1
        assert_allclose(bins["value"] * widths * 150_000, bins["networks"])


def test_a_subcritical_network_has_no_power_law(quench):
    simulate(quench, **BRANCHING | {"mu": [0, 0.6]}, neurons=10**6, networks=50_000, steps=200)
    found = avalanches(quench)
    for name in ("size_exponent", "duration_exponent"):
        assert np.isnan(found[name]["value"]).all()
        assert "too few" in found[name]["note"][0]
        assert "no power law" in found[name]["note"][1]


def test_the_exponent_maximises_the_likelihood_of_the_bins(quench):
    sizes = np.random.default_rng(1).zipf(1.8, (1, 20_000))
    plant(quench, sizes)
    fit, bins = avalanches(quench)["size_exponent"], avalanches(quench, "--curves")
    bins = bins["size_probability"]
    used = np.isfinite(bins["fitted"])
    k = np.arange(fit["smallest"][0], fit["largest"][0] + 1)
    starts = (bins["smallest"][used] - k[0]).astype(int)
    counts = np.add.reduceat([np.count_nonzero(sizes == each) for each in k], starts)

    def cost(exponent):
        return -counts @ np.log(np.add.reduceat(k**-exponent, starts) / (k**-exponent).sum())

    best = optimize.minimize_scalar(cost, (1.5, 2), tol=1e-10).x
    error = 1e-3 / (cost(best + 1e-3) - 2 * cost(best) + cost(best - 1e-3)) ** 0.5
    assert fit["value"] == pytest.approx(best, abs=1e-5)
    assert fit["high"] - fit["low"] == pytest.approx(2 * 1.96 * error, rel=0.01)


def test_the_intervals_cover_a_pure_power_law(quench):
    plant(quench, np.random.default_rng(2).zipf(1.5, (TRIALS, 5000)))
    fit = avalanches(quench)["size_exponent"]
    covered = np.count_nonzero((fit["low"] < 1.5) & (fit["high"] > 1.5))
    print(f"covered in {covered} of {TRIALS}")
    assert stats.binom.cdf(covered, TRIALS, 0.93) > 1e-3
    assert np.median(fit["high"] - fit["low"]) < 0.04


def test_the_range_avoids_a_bent_head_and_a_cut_off(quench):
    rng = np.random.default_rng(3)
    sizes = rng.zipf(1.5, 10**6)
    sizes = sizes[rng.random(10**6) < np.exp(-((sizes / 3e4) ** 2))][:100_000]
    plant(quench, np.where(sizes < 10, rng.integers(1, 10, 100_000), sizes)[None])
    fit = avalanches(quench)["size_exponent"]
    assert fit["smallest"] == 10
    assert 3e3 < fit["largest"] < 3e4
    assert fit["value"] == pytest.approx(1.5, abs=0.015)


def test_no_bin_is_used_that_a_censored_avalanche_could_end_in(quench):
    rng = np.random.default_rng(4)
    durations = rng.zipf(2, (1, 100_000))
    plant(quench, np.minimum(durations, 121) * 5, np.minimum(durations - 1, 120), steps=120)
    found, curves = avalanches(quench), avalanches(quench, "--curves")
    assert found["censored"]["value"] == np.mean(durations > 120)
    assert curves["duration_probability"]["largest"][-1] == 99
    assert curves["size_probability"]["largest"][-1] == 397
    assert found["duration_exponent"]["value"] == pytest.approx(2, abs=0.02)


def test_time_series_give_what_totals_give_and_only_finished_networks_count(quench):
    keys = BRANCHING | {"neurons": 10**4, "networks": 6000, "steps": 100}
    texts = []
    for changes in ({}, {"record": [], "bin": 5}):
        run = simulate(quench, **keys | changes)
        with h5py.File(quench.folder / "study.h5", "r+") as file:
            file["done"][0, 100:200] = 0
        texts.append(quench("avalanches", "study.h5", "--curves").stdout)
    assert texts[0] == texts[1]
    single = np.count_nonzero(np.delete(run["lifetime"][0], slice(100, 200)) == 0)
    assert avalanches(quench, "--curves")["size_probability"]["value"][0] == single / 5900


def test_a_theory_has_no_avalanches(quench):
    study = write_study(quench, model="stochastic", phi=0, theory=["meanfield"])
    quench("theory", study, "-o", "study.h5")
    assert "no single networks" in refusal(quench, "avalanches", "study.h5")
