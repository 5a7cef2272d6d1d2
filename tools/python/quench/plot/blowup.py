"""Blow-up against one swept key: the largest cascade, its time, and the threshold in theory."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quench._errors import UsageError
from quench.plot import sweep, words
from quench.plot.page import GREY, Page, Rows, Style
from quench.plot.result import Floats, Result
from quench.plot.scales import Scale
from quench.plot.series import Series

BOUND: Style = {"linestyle": "--", "linewidth": 0.9}
BOUND_TEXT = "the threshold's upper bound"


def wanted_rows(result: Result, key: str) -> Rows:
    def known(name: str) -> bool:
        return any(np.isfinite(result.predicted(name, point)) for point in range(result.points))

    rows: Rows = {}
    if result.has("largest_cascade_mean") and result.finished.any():
        rows["size"] = (2.2, "largest cascade,\nshare of the neurons")
    if rows or known("blowup_time"):
        rows["time"] = (1.7, "its time" if rows else "time of the blow-up")
    if known("blowup_mu") and (key != "mu" or not rows):
        rows["threshold"] = (2.2, "μ at the threshold")
    if not rows:
        raise UsageError("this file has no cascades, and no blow-up in theory; try another --kind")
    return rows


def mark_threshold(page: Page, axes: Axes, result: Result, curve: sweep.Curve) -> None:
    """On an axis of mu, if it lies within the sweep."""
    mu, threshold = result.keys["mu"], float(result.predicted("blowup_mu", curve.points[0]))
    if mu.min() <= threshold <= mu.max():
        style: Style = {"linestyle": ":", "linewidth": 0.9}
        colour = page.colour(curve.label) if curve.label else GREY
        axes.axvline(threshold, color=colour, **style, gid="threshold")
        page.key("threshold in theory", color=GREY, **style)


def draw_threshold(page: Page, axes: Axes, threshold: Series, bound: Series, label: str) -> None:
    """The bound can grow without limit, so it is drawn only where it is near."""
    page.theory(axes, threshold, label, page.theories[0])
    near = np.where(bound.y <= 4 * threshold.y, bound.y, np.nan)
    if np.isfinite(near).any():
        axes.plot(bound.x, near, color=page.colour(label) if label else GREY, **BOUND, gid="bound")
        page.key(BOUND_TEXT, color=GREY, **BOUND)


def draw_curve(
    page: Page, stack: dict[str, Axes], result: Result, scale: Scale, curve: sweep.Curve
) -> None:
    points = sorted(curve.points, key=lambda point: scale.index[point])
    x, label = scale.places[scale.index[points]], curve.label

    def along(read: Callable[[str, int], Floats], name: str) -> Floats:
        return np.array([read(name, point) for point in points])

    def measured(stem: str, unit: Floats | float) -> Series:
        mean, sem = (along(result.measured, f"{stem}_{part}") / unit for part in ("mean", "sem"))
        return Series.of(x, mean, sem)

    def predicted(name: str) -> Series:
        return Series.of(x, along(result.predicted, name))

    if "size" in stack:
        sizes = result.keys["neurons"][points]
        page.data(stack["size"], measured("largest_cascade", sizes), label, words.mean(result))
        page.data(stack["time"], measured("largest_cascade_time", 1), label, words.mean(result))
    if "time" in stack and result.theories:
        page.theory(stack["time"], predicted("blowup_time"), label, result.theories[0])
    if "threshold" in stack:
        bound = predicted("blowup_mu_bound")
        draw_threshold(page, stack["threshold"], predicted("blowup_mu"), bound, label)
    for axes in stack.values() if scale.key == "mu" else ():
        mark_threshold(page, axes, result, curve)


def draw(result: Result, choice: sweep.Choice) -> Figure:
    along = sweep.longest_keys(result, choice, 1)
    points = sweep.select(result, choice, along)
    panels = sweep.arrange(result, points, along)
    scale = Scale(result, along[0])
    rows = wanted_rows(result, scale.key)
    page = Page([panel.title for panel in panels], rows, sweep.labels(panels), result.theories)
    page.first.set_xscale(scale.spacing)
    for panel, stack in zip(panels, page.stacks, strict=True):
        for curve in panel.curves:
            draw_curve(page, stack, result, scale, curve)
    scale.tick(page.first.xaxis)
    return page.finish(words.symbol(scale.key), words.ensemble_caption(result, points))


def suits(result: Result) -> bool:
    """Whether a sweep has a blow-up to show. Steady activity means little after one."""
    if not result.swept:
        return False
    points = range(result.points)
    largest = np.array([result.measured("largest_cascade_mean", point) for point in points])
    name = "blowup_time" if result.finished.any() else "blowup_mu"
    predicted = np.array([result.predicted(name, point) for point in points])
    return bool((10 * largest >= result.keys["neurons"]).any() or np.isfinite(predicted).any())
