"""The look that all figures share: panels, colours, the marks for data and theory."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from quench.plot.legend import add_legend
from quench.plot.series import Series

STYLE = {
    "text.parse_math": False,  # a $ in a user's name is a $
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.xmargin": 0.02,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text, to edit and to search
    "svg.hashsalt": "quench",  # the same data give the same bytes
}

# From Okabe and Ito's palette for colour-blind readers; shape and dash say the same without colour.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
THEORY_COLOURS = ("#D55E00", "#000000", "#009E73", "#CC79A7")
MARKERS = "os^Dv<"
DASHES = ("-", "--", ":", "-.")
GREY = "#555555"
MOST_MARKERS = 110
MARKER_SIZE = 3.0  # in points
LETTERS_AN_INCH = 13

Style = dict[str, Any]
Rows = dict[str, tuple[float, str]]  # of a panel, by name: the height in inches and the label


def whole_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def palette(count: int) -> Sequence[str]:
    if count <= len(COLOURS):
        return COLOURS
    return [to_hex(c) for c in matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count))]


def data_style(colour: str, marker: str, dense: bool) -> Style:
    if dense:
        return {"color": colour, "linewidth": 1.8, "alpha": 0.65}
    return {"color": colour, "linestyle": "none", "marker": marker, "markersize": MARKER_SIZE}


def wrap_evenly(text: str, letters: int) -> list[str]:
    """As few lines as fit, of about equal length."""
    lines = textwrap.wrap(text, letters)
    narrower = (textwrap.wrap(text, width) for width in range(1, letters + 1))
    return next(each for each in narrower if len(each) == len(lines))


def residual_rows(theories: Sequence[str]) -> Rows:
    """One for each theory, since a good one's errors would vanish beside a poor one's."""
    return {theory: (0.85, f"mean −\n{theory}") for theory in theories}


def shade(axes: Axes, series: Series, colour: str) -> None:
    if (series.high > series.low).any():
        axes.fill_between(series.x, series.low, series.high, color=colour, alpha=0.2, linewidth=0)


class Page:
    """Small multiples, each a stack of axes over one x axis. `labels` name the coloured curves."""

    def __init__(
        self,
        titles: Sequence[str],
        rows: Rows,
        labels: Sequence[str] = ("",),
        theories: Sequence[str] = (),
    ) -> None:
        self.labels, self.theories = list(labels), list(theories)
        self.colours = palette(len(labels))
        self.columns = {1: 1, 2: 2, 4: 2}.get(len(titles), 3)
        self.rows = rows
        tiers = -(-len(titles) // self.columns)
        heights = [height for height, _ in rows.values()]
        width, shrink = {1: (6.4, 1.0), 2: (7.5, 0.75), 3: (9.5, 0.7)}[self.columns]
        size = width, tiers * (shrink * sum(heights) + 0.6) + 0.7
        self.figure = Figure(figsize=size, layout="constrained")
        ratios = heights * tiers
        grid = self.figure.add_gridspec(len(ratios), self.columns, height_ratios=ratios)
        self.stacks: list[dict[str, Axes]] = []
        for panel, title in enumerate(titles):
            tier, column = divmod(panel, self.columns)
            cells = [grid[tier * len(rows) + level, column] for level in range(len(rows))]
            self.stacks.append(self.stack(cells, title))
        self.first = self.figure.axes[0]  # all share its x axis, and each panel's top row its y
        self.curve_keys: dict[str, Artist] = {}  # the legend: colours first, then kinds of mark
        self.mark_keys: dict[str, Artist] = {}

    def stack(self, cells: Sequence[Any], title: str) -> dict[str, Axes]:
        first = self.figure.axes[0] if self.stacks else None
        top = self.figure.add_subplot(cells[0], sharex=first, sharey=first, title=title)
        stack = [top, *(self.figure.add_subplot(cell, sharex=top) for cell in cells[1:])]
        for axes, (_, label) in zip(stack, self.rows.values(), strict=True):
            axes.tick_params(labelbottom=axes is stack[-1])
            axes.set_ylabel(label if len(self.stacks) % self.columns == 0 else "")
        return dict(zip(self.rows, stack, strict=True))

    def key(self, text: str, **style: Any) -> None:
        self.mark_keys[text] = Line2D([], [], **style)

    def colour(self, label: str) -> str:
        return self.colours[self.labels.index(label)]

    def marker_size(self, markers: int) -> float:
        """Small enough to leave gaps, through which a theory's line shows."""
        panel_points = 72 * (self.figure.get_figwidth() / self.columns - 0.9)
        return min(MARKER_SIZE, max(1.5, 0.55 * panel_points / markers))

    def data(self, axes: Axes, series: Series, label: str, meaning: str) -> None:
        """Markers with error bars, or a line in a band where they would crowd."""
        if series.empty:
            return
        colour, dense = self.colour(label), len(series.x) > MOST_MARKERS
        style = data_style(colour, MARKERS[self.labels.index(label) % len(MARKERS)], dense)
        fitted: Style = style | {"markersize": self.marker_size(len(series.x))}
        axes.plot(series.x, series.y, **fitted, gid="data")
        if dense:
            shade(axes, series, colour)
        else:
            axes.vlines(series.x, series.low, series.high, color=colour, linewidth=0.8)
        if label:
            self.curve_keys[label] = Line2D([], [], **style)
        self.key(meaning, **data_style(GREY if label else colour, "o", dense))

    def theory_style(self, theory: str, label: str = "") -> Style:
        """A darker shade of the curve's colour if colour tells curves apart, or else its own."""
        index = self.theories.index(theory) % len(DASHES)
        red, green, blue = (0.75 * part for part in to_rgb(self.colour(label)))
        colour = to_hex((red, green, blue)) if label else THEORY_COLOURS[index]
        width = 1.1 if self.columns == 1 else 0.8
        return {"color": colour, "linestyle": DASHES[index], "linewidth": width, "zorder": 3}

    def theory(self, axes: Axes, series: Series, label: str, theory: str) -> None:
        if series.empty:
            return
        style = self.theory_style(theory, label)
        marker = "_" if np.isfinite(series.y).sum() == 1 else ""  # one value makes no line
        axes.plot(series.x, series.y, **style, marker=marker, gid=theory)
        shade(axes, series, style["color"])
        if label:
            self.curve_keys.setdefault(label, Line2D([], [], color=style["color"]))
        self.key(f"theory: {theory}", **style | ({"color": GREY} if label else {}))

    def residual(self, axes: Axes, series: Series, label: str, theory: str) -> None:
        axes.axhline(0, color="#999999", linewidth=0.6, zorder=1)
        self.theory(axes, series, label, theory)

    def finish(self, x_label: str, caption: Sequence[str]) -> Figure:
        for stack in self.stacks:
            list(stack.values())[-1].set_xlabel(x_label)
        letters = int(self.figure.get_figwidth() * LETTERS_AN_INCH)
        lines = [line for sentence in caption for line in wrap_evenly(sentence, letters)]
        self.figure.suptitle("\n".join(lines), fontsize="medium")
        curves = [(text, self.curve_keys[text]) for text in self.labels if text in self.curve_keys]
        add_legend(self.figure, curves, list(self.mark_keys.items()))
        self.figure.align_ylabels()
        return self.figure
