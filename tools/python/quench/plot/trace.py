"""The mean of the neurons' traces against time, and their spread about it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quench._errors import UsageError
from quench.plot import clock, sweep, words
from quench.plot.activity import Quantity, draw_quantity
from quench.plot.page import Page, Style, residual_rows
from quench.plot.result import Floats, Result
from quench.plot.series import Reader, decimation_note

SPREAD = "± the spread over neurons"


def suits(result: Result) -> bool:
    return any(result.has(f"trace_{suffix}") for suffix in ("mean", *result.theories))


def spread(result: Result, point: int, source: str) -> Reader:
    """The standard deviation within a network. `source` is "mean" or a theory."""
    read = result.measured if source == "mean" else result.predicted
    networks = max(result.finished[point], 1)

    def deviation(part: slice) -> Floats:
        mean, square = (read(f"{stem}_{source}", point, part) for stem in ("trace", "trace_square"))
        between = np.nan_to_num(read("trace_var", point, part)) if source == "mean" else 0
        return np.asarray(np.sqrt(np.maximum(square - mean**2 - between * (1 - 1 / networks), 0)))

    return deviation


def draw_band(page: Page, axes: Axes, trace: Quantity) -> None:
    """The simulation's spread is a band, and a theory's a pair of lines."""
    result, point = trace.result, trace.point
    band = trace.series(trace.measured()[0], spread(result, point, "mean"))
    if not band.empty:
        style: Style = {"color": page.colour(""), "alpha": 0.15}
        axes.fill_between(band.x, band.low, band.high, **style, linewidth=0, gid="spread")
        page.key(SPREAD, **style, linewidth=6)
    for theory in result.theories:
        band = trace.series(trace.predicted(theory)[0], spread(result, point, theory))
        if not band.empty:
            style = page.theory_style(theory) | {"linestyle": ":", "linewidth": 0.7}
            axes.plot(band.x, band.low, band.x, band.high, **style)
            page.key(f"{theory} {SPREAD}", **style)


def draw_point(page: Page, rows: dict[str, Axes], trace: Quantity, label: str) -> None:
    result, point = trace.result, trace.point
    draw_quantity(page, rows["trace"], trace, label)
    if not label:
        draw_band(page, rows["trace"], trace)
    for theory in result.compared:
        page.residual(rows[theory], trace.residual(theory), label, theory)
    page.data(
        rows["spread"], trace.series(spread(result, point, "mean")), label, words.mean(result)
    )
    for theory in result.theories:
        page.theory(rows["spread"], trace.series(spread(result, point, theory)), label, theory)


def draw(result: Result, choice: sweep.Choice) -> Figure:
    if not suits(result):
        raise UsageError("this study has no traces: its model lacks them, or it records totals")
    points = sweep.select(result, choice)
    panels = sweep.arrange(result, points)
    rows = {"trace": (2.7, "trace")} | residual_rows(result.compared)
    rows["spread"] = (1.5, "spread of the trace\nover neurons")
    page = Page([panel.title for panel in panels], rows, sweep.labels(panels), result.theories)
    for panel, stack in zip(panels, page.stacks, strict=True):
        for curve in panel.curves:
            draw_point(page, stack, Quantity(result, curve.points[0], "trace"), curve.label)
    note = decimation_note(result.samples, result.bin)
    time = clock.time_axis(result, page.first)
    return page.finish(time, [*words.ensemble_caption(result, points), note])
