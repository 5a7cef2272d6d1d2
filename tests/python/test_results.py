"""results/ is whole, and its numbers are those of this build."""

import csv
import re
import runpy
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import chi2

ROOT = Path(__file__).resolve().parents[2]
RESULTS = ROOT / "results"


def links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    return {(page.parent / target).resolve() for target in targets}


def test_the_pages_show_every_file_and_link_to_none_that_is_missing():
    linked = set().union(*map(links, RESULTS.glob("*.md")))
    assert [path for path in linked if not path.exists()] == []
    made = {*RESULTS.glob("*.png"), *RESULTS.glob("tables/*")}
    assert made - linked == set()
    assert set(RESULTS.glob("*.md")) - links(RESULTS / "README.md") == {RESULTS / "README.md"}


@pytest.mark.parametrize("config", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_every_config_is_a_valid_study(quench, config):
    assert quench("plan", config, "--backend", "cpu").stdout


def test_the_papers_recipe_makes_the_table_that_is_published(quench, tmp_path):
    places = {"QUENCH": quench.program, "QUENCH_BUILD": tmp_path, "QUENCH_RESULTS": tmp_path / "r"}
    replace(quench, program=ROOT / "tools" / "results")("paper", env=places)
    made, published = (folder / "tables" / "paper.csv" for folder in (tmp_path / "r", RESULTS))
    assert made.read_text() == published.read_text(), "run tools/results, and check the pages"
    (row,) = csv.DictReader(made.read_text().splitlines())
    assert float(row["x_steady"]) == pytest.approx(0.378, abs=0.002)
    assert (tmp_path / "r" / "paper.png").read_bytes().startswith(b"\x89PNG")


def test_locking_stays_partial_however_large_phi_is(study):
    """Two signs of a Gaussian field with correlation c agree with chance 1/2 + arcsin(c)/pi, and
    that chance is the next step's c. Wald's recursion would give 0.5, and full locking 1."""
    expected = brentq(lambda c: 0.5 + np.arcsin(c) / np.pi - c, 0.5, 0.9)
    path = study(neurons=1000, networks=40, steps=300, phi=1e4, gamma=0, record=["intervals"])
    with h5py.File(path) as file:
        counts = file["network_intervals"][0]
    shares = counts[:, 0] / counts.sum(axis=1)
    assert shares.mean() == pytest.approx(expected, abs=4 * shares.std() / 40**0.5)


@pytest.fixture(scope="module")
def exponents():
    return SimpleNamespace(**runpy.run_path(str(RESULTS / "recipes" / "finite-size-exponents.py")))


def test_the_finite_size_fits_recover_a_known_law(exponents):
    sizes = [100, 300, 1000, 10_000, 100_000]
    falling = [exponents.Measure(n, 100, 3 * n**-0.8, 1e-4) for n in sizes]
    nearing = [each._replace(value=2 + each.value) for each in falling]
    free, fixed = (exponents.fit_approach(nearing, limit) for limit in (None, 2))
    for law in exponents.fit_power(falling), free, fixed:
        assert (law.exponent, law.amplitude) == pytest.approx((-0.8, 3))
    assert free.limit == pytest.approx(2)
    assert free.low < fixed.low < -0.8 < fixed.high < free.high
    for freedom in range(1, 8):
        assert exponents.chance_of(6.0, freedom) == pytest.approx(chi2.sf(6, freedom))


def test_a_transitions_errors_match_its_scatter(exponents):
    phi, generator = np.linspace(1.87, 2.13, 6), np.random.default_rng(1)
    edges = generator.normal(2.02, 0.1, size=(100, 6, 500))
    fits = [exponents.transition(phi, each < phi[:, None]) for each in edges]
    for name, truth in ("half", 2.02), ("width", 0.1349):
        scores = np.array([(fit[name][0] - truth) / fit[name][1] for fit in fits])
        assert scores.mean() == pytest.approx(0, abs=4 / 100**0.5)
        assert scores.std() == pytest.approx(1, abs=4 / 200**0.5)
