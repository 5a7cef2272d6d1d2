"""Steady activity against one swept key."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quench.plot import fixed, sweep, words
from quench.plot.page import Page, residual_rows
from quench.plot.result import Result
from quench.plot.scales import Scale
from quench.plot.series import Series


def draw_distance(
    page: Page, axes: Axes, result: Result, places: dict[int, float], label: str
) -> None:
    """The mean of the errors is the error of the mean if they go together, and more if not."""

    def series(value: str, error: str, measured: bool) -> Series:
        y, sem = (
            np.array([result.steady(f"distance_{suffix}", point, measured) for point in places])
            for suffix in (value, error)
        )
        return Series.of(np.array([*places.values()]), y, sem)

    page.data(axes, series("mean", "sem", True), label, words.mean(result))
    for theory in result.theories:
        page.theory(axes, series(theory, f"{theory}_sem", False), label, theory)


def draw_curve(
    page: Page, stack: dict[str, Axes], result: Result, scale: Scale, curve: sweep.Curve
) -> None:
    points = sorted(curve.points, key=lambda point: scale.index[point])
    x = scale.places[scale.index[points]]
    mean, sem = (
        np.array([result.measured(name, point) for point in points]) / result.dt
        for name in ("x_steady", "x_steady_sem")
    )
    page.data(stack["x"], Series.of(x, mean, sem), curve.label, words.mean(result))
    places = dict(zip(points, x, strict=True))
    fixed.draw(page, stack["x"], result, places, curve.label)
    if result.twins:
        draw_distance(page, stack["distance"], result, places, curve.label)
    for theory in result.theories:
        predicted = np.array([result.steady(f"x_{theory}", point) for point in points])
        tail = f"x_{theory}_tail_sem"
        error = np.array([result.predicted(tail, point, result.steady_from) for point in points])
        predicted, error = predicted / result.dt, error / result.dt
        page.theory(stack["x"], Series.of(x, predicted, error), curve.label, theory)
        if theory in result.compared:
            residual = Series.of(x, mean - predicted, np.hypot(sem, np.nan_to_num(error)))
            page.residual(stack[theory], residual, curve.label, theory)


def draw(result: Result, choice: sweep.Choice) -> Figure:
    along = sweep.longest_keys(result, choice, 1)
    points = sweep.select(result, choice, along)
    panels = sweep.arrange(result, points, along)
    scale = Scale(result, along[0])
    label = f"{words.activity(result)},\n{words.steady_window(result)}"
    rows = {"x": (2.7, label)} | residual_rows(result.compared)
    if result.twins:
        rows["distance"] = (2.2, words.DISTANCE)
    page = Page([panel.title for panel in panels], rows, sweep.labels(panels), result.theories)
    page.first.set_xscale(scale.spacing)
    for panel, stack in zip(panels, page.stacks, strict=True):
        for curve in panel.curves:
            draw_curve(page, stack, result, scale, curve)
    scale.tick(page.first.xaxis)
    return page.finish(words.symbol(scale.key), words.ensemble_caption(result, points))
