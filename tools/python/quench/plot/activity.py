"""The time course of the activity, with the residual, the populations and the twins' distance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quench.plot import clock, sweep, words
from quench.plot.page import Page, Rows, Style, residual_rows
from quench.plot.result import Floats, Result
from quench.plot.series import Reader, Series, accumulate, decimate, decimation_note

SINGLE_NETWORKS = 5
WHOLE = "whole network"
COUNTED = ("x", "population")  # the stems that count spikes, and so become rates


@dataclass(frozen=True)
class Quantity:
    """The summaries and theories of one observable at one point."""

    result: Result
    point: int
    stem: str = "x"
    column: tuple[int, ...] = ()

    def reader(self, source: Callable[..., Floats], suffix: str) -> Reader:
        return lambda part: source(f"{self.stem}_{suffix}", self.point, part, *self.column)

    def measured(self) -> tuple[Reader, Reader]:
        return self.reader(self.result.measured, "mean"), self.reader(self.result.measured, "sem")

    def predicted(self, theory: str) -> tuple[Reader, Reader]:
        source = self.result.predicted
        return self.reader(source, theory), self.reader(source, f"{theory}_sem")

    def series(self, read: Reader, error: Reader | None = None) -> Series:
        result = self.result
        if result.continuous and self.stem in COUNTED:
            read, error = self.as_rate(read), error and self.as_rate(error)
        return decimate(result.samples, result.spacing, read, error)

    def as_rate(self, read: Reader) -> Reader:
        """The start takes no time, so it has none."""
        return lambda part: read(part) / (self.result.dt if part.start else np.nan)

    def so_far(self, read: Reader) -> Series:
        def spikes(part: slice) -> Floats:
            return read(part) * (self.result.bin if part.start else 1)

        return accumulate(self.result.samples, self.result.spacing, spikes)

    def residual(self, theory: str) -> Series:
        (mean, sem), (curve, curve_sem) = self.measured(), self.predicted(theory)
        return self.series(
            lambda part: mean(part) - curve(part),
            lambda part: np.hypot(sem(part), np.nan_to_num(curve_sem(part))),
        )


def draw_quantity(page: Page, axes: Axes, quantity: Quantity, label: str) -> None:
    page.data(axes, quantity.series(*quantity.measured()), label, words.mean(quantity.result))
    for theory in quantity.result.theories:
        page.theory(axes, quantity.series(*quantity.predicted(theory)), label, theory)


def draw_so_far(page: Page, axes: Axes, quantity: Quantity, label: str) -> None:
    page.data(axes, quantity.so_far(quantity.measured()[0]), label, words.mean(quantity.result))
    for theory in quantity.result.theories:
        page.theory(axes, quantity.so_far(quantity.predicted(theory)[0]), label, theory)


def draw_networks(page: Page, axes: Axes, quantity: Quantity) -> None:
    """In continuous time a network's rate is mostly counting noise, so its sum is drawn."""
    result, point = quantity.result, quantity.point
    style: Style = {"color": "#b0b0b0", "linewidth": 0.6}
    curve_of = quantity.so_far if result.continuous else quantity.series
    for row in result.finished_rows(point, SINGLE_NETWORKS):
        series = curve_of(partial(result.network, point, row))
        axes.plot(series.x, series.y, **style, zorder=1, gid="network")
        page.key("single networks", **style)


def draw_point(page: Page, rows: dict[str, Axes], whole: Quantity, label: str) -> None:
    result, point = whole.result, whole.point
    draw_quantity(page, rows["x"], whole, label)
    if "so far" in rows:
        draw_so_far(page, rows["so far"], whole, label)
    if not label and result.finished[point] != 1:
        draw_networks(page, rows.get("so far", rows["x"]), whole)
    for axes in rows.values():
        clock.mark_blowup(page, axes, result, point, label)
    for theory in result.compared:
        page.residual(rows[theory], whole.residual(theory), label, theory)
    if "population" in rows:
        for column, name in enumerate(population_labels(result)):
            quantity = Quantity(result, point, "population", (column,))
            draw_quantity(page, rows["population"], quantity, name)
    if "distance" in rows:
        draw_quantity(page, rows["distance"], Quantity(result, point, "distance"), label)


def population_labels(result: Result) -> list[str]:
    """Numbered if two would otherwise read alike."""
    names = [words.name(name) for name in result.populations]
    distinct = len({WHOLE, "", *names}) == len(names) + 2
    return names if distinct else [f"{k}: {name}" for k, name in enumerate(names)]


def wanted_rows(result: Result) -> Rows:
    def has(stem: str) -> bool:
        return any(result.has(f"{stem}_{suffix}") for suffix in ("mean", *result.theories))

    rows = {"x": (2.7, words.activity(result))} | residual_rows(result.compared)
    if result.continuous:
        rows["so far"] = (1.9, "spikes per\nneuron so far")
    if has("population"):
        rows["population"] = (1.9, "activity of\neach population")
    if result.twins:
        rows["distance"] = (1.5, words.DISTANCE)
    return rows


def draw(result: Result, choice: sweep.Choice) -> Figure:
    points = sweep.select(result, choice)
    rows = wanted_rows(result)
    by_population = "population" in rows
    panels = sweep.arrange(result, points, colours=not by_population)
    labels = [WHOLE, *population_labels(result)] if by_population else sweep.labels(panels)
    page = Page([panel.title for panel in panels], rows, labels, result.theories)
    for panel, stack in zip(panels, page.stacks, strict=True):
        for curve in panel.curves:
            label = WHOLE if by_population else curve.label
            draw_point(page, stack, Quantity(result, curve.points[0]), label)
    if result.continuous:
        clock.make_room_for_bursts(*(stack["x"] for stack in page.stacks))
        for stack, name in product(page.stacks, rows.keys() & {*result.compared, "population"}):
            clock.make_room_for_bursts(stack[name])
    note = decimation_note(result.samples, result.bin)
    time = clock.time_axis(result, page.first)
    return page.finish(time, [*words.ensemble_caption(result, points), note])
