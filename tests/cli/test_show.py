"""The columns and warnings of `quench show` that only some studies have."""

import csv

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from running import simulate, write_study


def row_of(quench):
    (row,) = csv.DictReader(quench("show", "study.h5", "--csv").stdout.splitlines())
    return row


def assert_estimate(row, name, values):
    expected = values.mean(), values.std(ddof=1) / np.sqrt(len(values))
    assert_allclose([float(row[name]), float(row[f"{name}_sem"])], expected, rtol=1e-6)


def populations(*names):
    return [{"name": name, "fraction": f} for name, f in zip(names, (0.5, 0.3, 0.2), strict=True)]


@pytest.mark.parametrize(("model", "steps", "bin"), [("lif", 30_000, 1), ("rate", 20, 2)])
def test_populations_and_twins(quench, model, steps, bin):
    """The longer window is read in pieces that end within a sample."""
    keys = {"model": model, "steps": steps, "bin": bin, "neurons": 20, "noise": 0.5}
    found = simulate(quench, populations=populations("E", "I", 'a,"b'), replicas=2, **keys)
    row, window = row_of(quench), slice(-steps // bin // 5, None)
    for column, (name, size) in enumerate([("E", 10), ("I", 6), ("2", 4)]):
        spikes = found["population_activity"][0, :, window, column]
        assert_estimate(row, f"activity_of_{name}", spikes.mean(axis=1, dtype=float) / (size * bin))
    distance = found["distance"][0, :, window].mean(axis=1, dtype=float)
    assert_estimate(row, "distance", distance / (20 * bin))


def test_continuous_models_have_rates_per_unit_time(quench):
    keys = {"model": "diffusion", "dt": 0.001, "duration": 0.1, "phi": 0, "theory": "auto"}
    found = simulate(quench, populations=populations(*"abc"), **keys)
    row = row_of(quench)
    assert_estimate(row, "rate", found["activity"][0, :, -20:].sum(axis=1) / (100 * 0.02))
    spikes = found["population_activity"][0, :, -20:, 0].sum(axis=1)
    assert_estimate(row, "rate_of_a", spikes / (50 * 0.02))
    assert float(row["rate_meanfield"]) == pytest.approx(
        found["x_meanfield"][0, -20:].mean() / 1e-3
    )


@pytest.mark.parametrize("record", [[], ["totals"]])
def test_saturated_networks_are_counted(quench, record):
    study = write_study(quench, phi=0, x0=1, mu=[0.5, 2], record=record)
    for words in ("run", study), ("show", "study.h5"):
        assert "Warning: 4 of 8 runs saturated" in quench(*words).stderr


def test_one_saturated_network_among_dead_ones_is_found(quench):
    simulate(quench, phi=0, networks=50)
    assert quench("show", "study.h5").stderr == ""
    with h5py.File(quench.folder / "study.h5", "r+") as file:
        file["activity"][0, 7] = 91
        file["summarised"][0] = 0
    assert "Warning: 1 of 50 runs saturated" in quench("show", "study.h5").stderr
