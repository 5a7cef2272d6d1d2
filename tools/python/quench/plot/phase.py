"""Steady activity over two swept keys, with the edges of death and of saturation."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from quench.plot import estimates, sweep, words
from quench.plot.page import Page, Style
from quench.plot.result import Floats, Result, pieces
from quench.plot.scales import Scale

NO_VALUE: Style = {"hatch": "////", "facecolor": "white", "edgecolor": "#bbbbbb"}
DEATH: Style = {"color": "#888888", "linewidth": 3.5, "solid_capstyle": "projecting"}
SATURATION = DEATH | {"color": "#dddddd"}


@dataclass(frozen=True)
class Plane:
    x: Scale
    y: Scale
    points: Sequence[int]

    def grid(self, value: Callable[[int], float | Floats]) -> Floats:
        """[y, x]"""
        grid = np.full((len(self.y.values), len(self.x.values)), np.nan)
        for point in self.points:
            grid[self.y.index[point], self.x.index[point]] = value(point)
        return grid

    def boundary(self, margin: Floats) -> Floats:
        """The cell edges across which `margin` changes sign, as (x, y) pairs parted by NaN. It
        follows the cells, because nothing is known between two points."""
        x, y, gap = self.x.edges(), self.y.edges(), (np.nan, np.nan)
        side = np.where(np.isnan(margin), np.nan, margin >= 0)
        corners = []
        for row, column in np.argwhere(np.abs(np.diff(side, axis=1)) == 1):
            corners += [(x[column + 1], y[row]), (x[column + 1], y[row + 1]), gap]
        for row, column in np.argwhere(np.abs(np.diff(side, axis=0)) == 1):
            corners += [(x[column], y[row + 1]), (x[column + 1], y[row + 1]), gap]
        return np.array(corners)


def draw_boundary(
    page: Page, axes: Axes, plane: Plane, margin: Floats, gid: str, text: str, style: Style
) -> None:
    corners = plane.boundary(margin)
    if len(corners):
        axes.plot(*corners.T, **style, gid=gid)
        page.key(text, **style)


def draw_chaos(page: Page, axes: Axes, result: Result, plane: Plane) -> None:
    """Twins count as apart while they differ by as much as one whole neuron."""

    def margin(read: Callable[..., Floats], name: str) -> Floats:
        return plane.grid(lambda point: result.keys["neurons"][point] * read(name, point, -1) - 1)

    draw_edge = partial(draw_boundary, page, axes, plane)
    draw_edge(margin(result.measured, "distance_mean"), "data", "twins stay apart", DEATH)
    for theory in result.theories:
        style = page.theory_style(theory) | {"linewidth": 1.3}
        apart = margin(result.predicted, f"distance_{theory}")
        draw_edge(apart, theory, f"theory: {theory}", style)


@dataclass(frozen=True)
class Survival:
    """What `quench show` says of each point."""

    alive: Floats  # the share of networks that are not dead
    final_silence: Floats  # the silent steps that show a network to be dead

    @classmethod
    def of(cls, result: Result) -> "Survival":
        table = csv.DictReader(io.StringIO(estimates.ask_quench(result, "show", ())))
        rows = [{"alive": "", "final_silence": "1"} | row for row in table]
        return cls(estimates.column(rows, "alive"), estimates.column(rows, "final_silence"))


def late_spikes(result: Result, theory: str, point: int, steps: float) -> float:
    """Those that a theory expects of a whole network in a unit of time, over the last `steps`. They
    are infinite if the study is shorter, because it then cannot show death."""
    curve = partial(result.predicted, f"x_{theory}", point)
    if steps > result.steps:
        return math.nan if np.isnan(curve(-1)) else math.inf
    samples = math.ceil(steps / result.bin)
    parts = pieces(result.samples - samples, result.samples)
    mean = sum(float(curve(part).sum()) for part in parts) / samples
    return float(mean * result.keys["neurons"][point] / result.dt)


def draw_boundaries(
    page: Page, axes: Axes, result: Result, plane: Plane, survival: Survival
) -> None:
    """A theory's activity fades without reaching 0, so it counts as dead below one spike in a
    unit of time. Likewise, a network counts as saturated below one silent neuron a step. That is
    judged over the steady window, since one step may hold a volley."""
    neurons = plane.grid(lambda point: result.keys["neurons"][point])

    def expected(theory: str) -> Floats:
        return plane.grid(lambda p: late_spikes(result, theory, p, survival.final_silence[p]))

    draw_edge = partial(draw_boundary, page, axes, plane)

    def saturation(activity: Floats, living: Floats) -> Floats:
        return np.where(living >= 0, neurons * (1 - activity) - 1, np.nan)

    living = plane.grid(lambda point: survival.alive[point]) - 0.5
    lasting = plane.grid(lambda point: result.measured("alive", point, result.steady_from))
    firing = plane.grid(partial(result.measured, "x_steady")) / np.maximum(lasting, 0.5)
    draw_edge(living, "data", "half of the networks die", DEATH)
    draw_edge(saturation(firing, living), "data-full", "the living saturate", SATURATION)
    for theory in result.theories:
        activity = plane.grid(partial(result.steady, f"x_{theory}"))
        living, text = expected(theory) - 1, f"theory: {theory}"
        style = page.theory_style(theory) | {"linewidth": 1.3}
        draw_edge(living, theory, text, style)
        draw_edge(saturation(activity, living), f"{theory}-full", text, style)


def colouring(result: Result) -> tuple[Callable[[int], float | Floats], str]:
    """The simulation gives the colour, or else the first theory."""
    label = f"{words.activity(result)}, {words.steady_window(result)}"
    if result.finished.any():
        return lambda point: result.measured("x_steady", point) / result.dt, label
    theory = result.theories[0]
    return lambda point: result.steady(f"x_{theory}", point) / result.dt, f"{label} ({theory})"


def draw(result: Result, choice: sweep.Choice) -> Figure:
    along = sweep.longest_keys(result, choice, 2)
    points = sweep.select(result, choice, along)
    panels = sweep.arrange(result, points, along, colours=False)
    x, y = (Scale(result, key) for key in along)
    planes = [Plane(x, y, panel.curves[0].points) for panel in panels]
    value, label = colouring(result)
    grids = [plane.grid(value) for plane in planes]
    highest = np.nan_to_num(grids).max() or 1
    rows = {"plane": (3.8, words.symbol(y.key))}
    page = Page([panel.title for panel in panels], rows, theories=result.theories)
    page.first.set(xscale=x.spacing, yscale=y.spacing)
    draw_edges: Callable[[Page, Axes, Result, Plane], None] = (
        draw_chaos if result.analog else partial(draw_boundaries, survival=Survival.of(result))
    )
    for plane, grid, axes in zip(planes, grids, page.figure.axes, strict=True):
        mesh = axes.pcolormesh(
            x.edges(), y.edges(), grid, cmap="YlGnBu", vmin=0, vmax=highest, rasterized=True
        )
        draw_edges(page, axes, result, plane)
        if np.isnan(grid).any():
            axes.patch.set(**NO_VALUE)
            page.mark_keys["no value"] = Patch(**NO_VALUE)
    x.tick(page.first.xaxis)
    y.tick(page.first.yaxis)
    page.figure.colorbar(mesh, ax=page.figure.axes, label=label, aspect=30)
    return page.finish(words.symbol(x.key), words.ensemble_caption(result, points))
