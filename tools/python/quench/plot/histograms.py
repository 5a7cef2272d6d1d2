"""Single neurons: the distributions of their inter-spike intervals, firing rates and ages."""

import numpy as np
from matplotlib.figure import Figure

from quench._errors import Error, UsageError
from quench.plot import sweep, words
from quench.plot.page import GREY, Page, Style, whole_ticks
from quench.plot.result import Floats, Result
from quench.plot.scales import label_decades
from quench.plot.series import Series

LEAST_SHARE = 1e-8  # a theory's tail goes on far below what any simulation can count


def shares(counts: Floats) -> Floats:
    """NaN for an empty bin, which a log axis has no place for."""
    return np.where(counts > 0, counts, np.nan) / max(counts.sum(), 1)


def frame(page: Page, drawn: list[Series]) -> None:
    """Fits the shared axes to these series."""
    x, y = (np.concatenate(part) for part in zip(*((s.x, s.y) for s in drawn), strict=True))
    first, last = x.min(), x[y >= LEAST_SHARE].max()
    margin = 0.03 * (last - first) or 0.5
    top = 2 * np.nanmax(y)
    bottom = min(top / 20, y[y >= LEAST_SHARE].min() / 2)  # so that a power of ten is in sight
    page.first.set(yscale="log", xlim=(first - margin, last + margin), ylim=(bottom, top))
    label_decades(page.first.yaxis)


def draw_shares(result: Result, points: list[int], stem: str, axis: str, counted: str) -> Page:
    theories = [theory for theory in result.theories if result.has(f"{stem}_{theory}")]
    if not result.has(axis):
        raise UsageError(f"this file has no {stem}; run the study with record: [{stem}]")
    panels = sweep.arrange(result, points)
    rows = {stem: (3.4, f"share of {counted}")}
    page = Page([panel.title for panel in panels], rows, sweep.labels(panels), result.theories)
    x = np.asarray(result.summary[axis], dtype=np.float64)
    measured, predicted = [], []
    for panel, axes in zip(panels, page.figure.axes, strict=True):
        for curve in panel.curves:
            point = curve.points[0]
            measured.append(Series.of(x, shares(result.measured(stem, point))))
            page.data(axes, measured[-1], curve.label, "simulation")
            for theory in theories:
                predicted.append(Series.of(x, result.predicted(f"{stem}_{theory}", point)))
                page.theory(axes, predicted[-1], curve.label, theory)
    drawn = [s for s in measured if not s.empty] or [s for s in predicted if not s.empty]
    if not drawn:
        raise Error(f"no {stem} were counted or predicted at these points; see quench show")
    frame(page, drawn)
    return page


def draw_intervals(result: Result, choice: sweep.Choice) -> Figure:
    points = sweep.select(result, choice)
    page = draw_shares(result, points, "intervals", "interval", "intervals")
    whole_ticks(page.first.xaxis)
    caption, ends = words.ensemble_caption(result, points), result.summary["interval"][:]
    if ends[0] > 1:
        caption.append(f"A bin holds {ends[0]:,} lengths, and is drawn at the longest")
    if ends[-1] < min(result.steps, page.first.get_xlim()[1]):
        shortest = ends[-1] - ends[0] + 1
        caption.append(f"The last bin holds all intervals of {shortest:,} steps or more")
    return page.finish("inter-spike interval (steps)", caption)


def draw_rates(result: Result, choice: sweep.Choice) -> Figure:
    points = sweep.select(result, choice)
    page = draw_shares(result, points, "rates", "rate", "neurons")
    caption = words.ensemble_caption(result, points)
    limit = float(result.setting("rate_max").replace("none", "") or "inf") * result.dt
    if limit < 1 and result.summary["rate"][-1] < page.first.get_xlim()[1]:
        caption.append("The last bin also holds all faster neurons")
    return page.finish("firing rate (spikes per step)", caption)


def draw_ages(result: Result, choice: sweep.Choice) -> Figure:
    points = sweep.select(result, choice)
    page = draw_shares(result, points, "ages", "age", "neurons")
    ages = np.asarray(result.summary["age"], dtype=np.float64)
    style: Style = {"color": GREY, "linewidth": 3, "alpha": 0.25}
    for panel, axes in zip(sweep.arrange(result, points), page.figure.axes, strict=True):
        for curve in panel.curves:
            stationary = Series.of(ages, result.predicted("ages_stationary", curve.points[0]))
            if not stationary.empty:
                axes.plot(ages, stationary.y, **style, zorder=1, gid="stationary")
                page.key("most active fixed point", **style)
    whole_ticks(page.first.xaxis)
    caption = words.ensemble_caption(result, points)
    if len(ages) > 1 and ages[1] > 1:
        caption.append(f"A bin holds {ages[1]:,.0f} ages, and is drawn at the youngest")
    if ages[-1] < page.first.get_xlim()[1]:
        caption.append("The last bin holds all older neurons, and those that never fired")
    return page.finish(f"steps since the last spike, at step {result.steps:,}", caption)
