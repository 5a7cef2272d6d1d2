"""The distributions of avalanche sizes and durations, with the power laws fitted to them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quench._errors import Error
from quench.plot import estimates, sweep, words
from quench.plot.estimates import Estimates, Row, column
from quench.plot.page import GREY, Page
from quench.plot.result import Result
from quench.plot.scales import label_decades
from quench.plot.series import Series

MEASURES = {"size": "size (spikes)", "duration": "duration (steps)"}


class Sheet(Page):
    """Each row has an x axis of its own."""

    def stack(self, cells: Sequence[Any], title: str) -> dict[str, Axes]:
        stack: dict[str, Axes] = {}
        for cell, (name, (_, label)) in zip(cells, self.rows.items(), strict=True):
            twin = self.stacks[0][name] if self.stacks else None
            stack[name] = self.figure.add_subplot(cell, sharex=twin, sharey=twin)
            stack[name].set(
                title="" if len(stack) > 1 else title,
                xlabel=MEASURES[name],
                ylabel=label if len(self.stacks) % self.columns == 0 else "",
            )
        return stack


def draw_distribution(page: Page, axes: Axes, bins: Sequence[Row], label: str) -> None:
    """A bin is drawn at its geometric middle."""
    bins = [row for row in bins if float(row["value"]) > 0]
    middle = np.sqrt(column(bins, "smallest") * column(bins, "largest"))
    measured = Series(middle, *(column(bins, name) for name in ("value", "low", "high")))
    page.data(axes, measured, label, estimates.INTERVAL)
    fitted = column(bins, "fitted")
    if np.isfinite(fitted).any():
        axes.plot(middle, fitted, color=page.colour(label), linewidth=0.8, gid="fit")
        page.key("fitted power law", color=GREY if label else page.colour(label), linewidth=0.8)


def censoring_note(fits: Estimates, points: Sequence[int]) -> str:
    shares = np.nan_to_num([column(fits.rows("censored", point), "value")[0] for point in points])
    if not shares.any():
        return ""
    most = f"{'Up to ' if len(points) > 1 else ''}{words.number(100 * shares.max(), 2)}%"
    return f"{most} may outlast the run; the curves end where those could begin"


def draw(result: Result, choice: sweep.Choice) -> Figure:
    points = sweep.select(result, choice)
    panels = sweep.arrange(result, points)
    fits = Estimates(result, None, command="avalanches")
    curves = Estimates(result, None, "--curves", command="avalanches")
    if not any(curves.rows("duration_probability", point) for point in points):
        raise Error("no network's activity has ended; add steps, or try --kind survival")
    rows = dict.fromkeys(MEASURES, (2.7, "probability"))
    page = Sheet([panel.title for panel in panels], rows, sweep.labels(panels))
    for panel, stack in zip(panels, page.stacks, strict=True):
        for name, axes in stack.items():
            for curve in panel.curves:
                point, label = curve.points[0], curve.label
                draw_distribution(page, axes, curves.rows(f"{name}_probability", point), label)
                estimates.quote(page, axes, "exponent", fits.rows(f"{name}_exponent", point), label)
    for axes in page.figure.axes:
        axes.set_xscale("log")
        label_decades(axes.xaxis)
        estimates.make_logarithmic(axes)
    caption = [*words.ensemble_caption(result, points), censoring_note(fits, points)]
    return page.finish(MEASURES["duration"], caption)
