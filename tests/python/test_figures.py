"""What a figure draws is what the file holds."""

import csv
import io
import itertools

import h5py
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.testing import assert_allclose, assert_array_equal

from quench._errors import Error, UsageError

HALVES = [{"name": "_a$x", "fraction": 0.5}, {"name": "b$y$", "fraction": 0.5, "theta": 1.5}]


def lines(axes, gid):
    return [line.get_xydata() for line in axes.lines if line.get_gid() == gid]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def caption(figure):
    return figure.texts[0].get_text().replace("\xa0", " ")


def read(path, name):
    with h5py.File(path) as file:
        return file[name][()]


def test_activity_shows_the_mean_its_error_the_theory_and_the_residual(study, draw):
    path = study(bin=2)
    per_step = read(path, "activity")[0] / 200 / np.array([1] + [2] * 10)
    mean, sem = per_step.mean(axis=0), per_step.std(axis=0, ddof=1) / 8**0.5
    top, residual = draw(path).axes
    assert_allclose(lines(top, "data")[0].T, [np.arange(0, 21, 2), mean])
    bars = np.array(top.collections[0].get_segments())[:, :, 1]
    assert_allclose(bars.T, [mean - sem, mean + sem])
    assert_allclose([line[:, 1] for line in lines(top, "network")], per_step[:5])
    assert_allclose(lines(top, "wald")[0][:, 1], read(path, "x_wald")[0])
    assert_allclose(lines(residual, "wald")[0][:, 1], mean - read(path, "x_wald")[0], atol=1e-12)


def test_each_curve_sits_under_its_own_title_and_label(study, draw):
    path = study(phi=[3, 5, 4], gamma=[1, 0])
    figure = draw(path)
    tops = figure.axes[::2]
    assert [axes.get_title().split()[-1] for axes in tops] == ["3", "5", "4"]
    assert [label.split() for label in legend(figure)[:2]] == [["γ", "=", "1"], ["γ", "=", "0"]]
    drawn = [line[:, 1] for axes in tops for line in lines(axes, "data")]
    assert_array_equal(drawn, read(path, "x_mean"))


def test_a_chosen_point_is_named_in_the_caption(study, draw):
    path = study(phi=[3, 5], v_min=[0, "none"])
    figure = draw(path, points=[3])
    assert "φ = 5" in caption(figure)
    assert "v_min = none" in caption(figure)
    assert_array_equal(lines(figure.axes[0], "data")[0][:, 1], read(path, "x_mean")[3])


def test_a_theory_that_the_code_has_never_heard_of_is_drawn(study, draw):
    path = study()
    with h5py.File(path, "r+") as file:
        file.attrs["theories"] = "wald guess"
        file["x_guess"] = np.full((1, 21), 0.25)
    figure = draw(path)
    assert_array_equal(lines(figure.axes[0], "guess")[0][:, 1], 0.25)
    assert "theory: guess" in legend(figure)


def test_populations_and_twins_get_rows_and_keep_their_names(study, draw):
    path = study(populations=HALVES, replicas=2, theory="none")
    figure = draw(path)
    _, populations, distance = figure.axes
    drawn = np.transpose([line[:, 1] for line in lines(populations, "data")])
    assert_array_equal(drawn, read(path, "population_mean")[0])
    assert_array_equal(lines(distance, "data")[0][:, 1], read(path, "distance_mean")[0])
    assert {"_a$x", "b$y$"} <= set(legend(figure))
    assert "θ" not in caption(figure), "one population has another theta"


def test_what_no_flag_vouches_for_is_not_drawn(study, draw):
    path = study(phi=[3, 4, 5])
    with h5py.File(path, "r+") as file:
        file["summarised"][:] = [8, 0, 3]
        file["theory_done"][0] = 0
        file["done"][2] = [0, 1, 0, 1, 0, 0, 0, 1]
    figure = draw(path)
    assert "unfinished run, with 11 of 24 networks and theory at 2 of 3 points" in caption(figure)
    for gid, name, points in ("data", "x_mean", [0, 2]), ("wald", "x_wald", [1, 2]):
        drawn = [line[:, 1] for line in lines(figure.axes[0], gid)]
        assert_array_equal(drawn, read(path, name)[points])
    networks = [line[:, 1] for line in lines(draw(path, points=[2]).axes[0], "network")]
    assert_allclose(networks, read(path, "activity")[2, [1, 3, 7]] / 200)


def test_a_file_with_nothing_finished_says_so(study, draw):
    path = study(theory="none")
    with h5py.File(path, "r+") as file:
        file["summarised"][:] = 0
    with pytest.raises(Error, match="no network is finished"):
        draw(path)


def test_steady_activity_agrees_with_quench_show(study, draw, quench):
    path = study(gamma=[0, 1], phi=[8, 2, 3, 4, 5, 6, 7], steps=27)
    rows = list(csv.DictReader(io.StringIO(quench("show", path, "--csv").stdout)))
    rows.sort(key=lambda row: (float(row["gamma"]), float(row["phi"])))
    top = draw(path).axes[0]
    for gid, column in ("data", "x_steady"), ("wald", "wald"):
        shown = [(float(row["phi"]), float(row[column])) for row in rows]
        assert_allclose(np.concatenate(lines(top, gid)), shown, atol=1e-6)
    assert "steps 22–27" in top.get_ylabel()


@pytest.mark.parametrize(
    ("phi", "scale"),
    [
        ({"from": 2, "to": 4, "count": 7, "scale": "log"}, "log"),
        ([1, 2, 5, 10, 20, 50], "log"),
        ([1.5, 2.5, 3.5, 5], "linear"),
        ([0, 1, 2, 4, 8], "linear"),
    ],
)
def test_a_geometric_sweep_gets_a_log_axis(study, draw, phi, scale):
    assert draw(study(command="theory", phi=phi), "steady").axes[0].get_xscale() == scale


def test_against_and_point_pick_one_curve(study, draw):
    path = study(phi=[3, 4, 5], gamma=[0, 1])
    (line,) = lines(draw(path, points=[2], against="gamma").axes[0], "data")
    assert_array_equal(line.T, [[0, 1], read(path, "x_steady")[2:4]])


def test_the_phase_diagram_has_the_known_edge_of_death(study, draw):
    """At gamma 0 and mu 0, activity can last only above phi = 2.4565."""
    path = study(x0=[0.3, 0.4, 0.5], phi=[1.5, 2, 2.4, 2.6, 3, 4], gamma=0, steps=200)
    axes = draw(path, "phase").axes[0]
    colours = axes.collections[0].get_array()
    assert_array_equal(colours.ravel(), read(path, "x_steady"))
    x, y = lines(axes, "wald")[0].T
    assert_allclose(x[~np.isnan(x)], 2.5)
    assert_allclose([np.nanmin(y), np.nanmax(y)], [0.25, 0.55])


def test_the_phase_diagram_has_the_known_edge_of_saturation(study, draw):
    """From x = 1, one neuron in 200 stays silent where (mu − 1) / phi = 2.58: at mu 6.15 here.
    At mu 0 all networks die, and that edge is no edge of saturation."""
    path = study(mu=[0, 5, 5.4, 7, 8], phi=[1.99, 2], gamma=0, x0=1, networks=40)
    axes = draw(path, "phase").axes[0]
    for gid, edge in ("wald", 2.5), ("data", 2.5), ("wald-full", 6.2), ("data-full", 6.2):
        x, _ = lines(axes, gid)[0].T
        assert_allclose(x[~np.isnan(x)], edge)


def test_the_edge_of_death_passes_by_networks_between_volleys(study, draw):
    """Above an input of 0.1 every neuron fires for ever, though at none of these last steps."""
    keys = {"gamma": 0.9, "x0": 0, "phi": 0, "theory": ["dmft"], "theory_samples": 8192}
    path = study(input=[0.04, 0.08, 0.12, 0.15], mu=[0, 0.01], steps=30, **keys)
    assert not read(path, "alive")[:, -1].any()
    axes = draw(path, "phase", against="input").axes[0]
    for gid in "data", "dmft":
        x, _ = lines(axes, gid)[0].T
        assert_allclose(x[~np.isnan(x)], 0.1)


def test_a_volley_at_the_last_step_is_no_saturation(study, draw):
    path = study(input=[0.12, 0.15], mu=[0, 0.01], gamma=0.9, x0=0, phi=0, steps=22, theory="none")
    assert read(path, "x_mean")[:, -1].tolist() == [0, 0, 1, 1]
    assert not lines(draw(path, "phase").axes[0], "data-full")


@pytest.mark.parametrize("kind", ["activity", "steady"])
@pytest.mark.parametrize("networks", [1, 2])
def test_only_several_networks_have_a_standard_error(study, draw, kind, networks):
    (legend,) = draw(study(phi=[4, 5], networks=networks), kind).legends
    texts = {text.get_text() for text in legend.get_texts()}
    assert ("mean ± standard error" in texts) == (networks > 1)
    assert ("one network" in texts) == (networks == 1)


@pytest.mark.parametrize(("kind", "axis"), [("intervals", "interval"), ("rates", "rate")])
def test_histograms_are_shares(study, draw, kind, axis):
    path = study(record=["intervals", "rates"])
    counts = read(path, f"network_{kind}")[0].sum(axis=0)
    axes = draw(path, kind).axes[0]
    x, y = lines(axes, "data")[0].T
    assert_array_equal(x, read(path, axis))
    assert_allclose(np.nan_to_num(y), counts / counts.sum())
    assert len(lines(axes, "wald")) == (kind == "intervals")


def test_the_raster_shows_the_spikes_of_the_neurons_that_it_names(study, draw, quench, tmp_path):
    quench("replay", study(), "--point", 0, "--network", 3, "-o", "replay.h5")
    spikes, potential = (read(tmp_path / "replay.h5", name) for name in ("spikes", "potential"))
    figure = draw(tmp_path / "replay.h5")
    raster, _, *traces = figure.axes
    assert "one in 2" in raster.get_ylabel()
    assert_array_equal(raster.collections[0].get_array(), spikes[:, ::2].T)
    assert len(traces) == 3
    for axes in traces:
        neuron = int(axes.get_ylabel().split()[-1])
        assert_array_equal(axes.lines[0].get_ydata(), potential[:, neuron])
        assert_array_equal(lines(axes, "spikes")[0][:, 0], np.flatnonzero(spikes[:, neuron]))
    assert "network 3" in caption(figure)


@pytest.mark.parametrize("kind", ["activity", "steady", "phase", "intervals"])
def test_a_file_of_theory_alone_is_drawn(study, draw, kind):
    figure = draw(study(command="theory", phi=[1, 5], gamma=[0, 1], record=["intervals"]), kind)
    assert any(lines(axes, "wald") for axes in figure.axes)
    assert not any(lines(axes, "data") for axes in figure.axes)
    assert "unfinished" not in caption(figure)


def test_too_many_points_for_one_figure_ask_for_a_choice(study, draw):
    path = study(command="theory", phi={"from": 1, "to": 5, "count": 13})
    with pytest.raises(UsageError, match="--point"):
        draw(path, "activity")


@pytest.mark.parametrize(
    "keys",
    [
        {"networks": 1, "steps": 1, "neurons": 1},
        {"steps": 5000, "networks": 2},
        {"phi": [3, 4, 5, 6, 7], "density": [0.2, 0.4, 0.6, 0.8, 1]},
        {"phi": list(range(1, 14)), "gamma": [k / 6 for k in range(7)], "mu": [0, 1]},
        {"neurons": [10, 20, 40, 80, 160, 320, 640], "v_min": [0, "none"]},
        {"populations": [{"name": "W" * 28 + c, "fraction": 0.25} for c in "abcd"], "theory": []},
    ],
)
def test_nothing_overlaps_or_leaves_the_page(study, draw, keys):
    figure = draw(study(**keys))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    parts = [*figure.axes, *figure.legends, *figure.texts]
    boxes = [part.get_tightbbox(canvas.get_renderer()).padded(-1) for part in parts]
    for box in boxes:
        assert figure.bbox.contains(*box.min)
        assert figure.bbox.contains(*box.max)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
