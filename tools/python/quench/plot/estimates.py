"""The numbers of `quench scaling`, `avalanches` and `show`, and the marks that show them."""

import csv
import io
import os
import subprocess
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from quench._errors import Error, UsageError
from quench.plot import sweep, words
from quench.plot.page import GREY, Page, shade
from quench.plot.result import Floats, Result
from quench.plot.scales import label_decades
from quench.plot.series import Series

INTERVAL = "estimate, 95% interval"

Row = dict[str, str]


def ask_quench(result: Result, name: str, options: Sequence[str]) -> str:
    command = [os.environ.get("QUENCH") or "quench", name, "--csv", *options]
    try:
        process = subprocess.run(
            [*command, "--", result.file.filename], capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        raise Error(
            f"this figure needs the quench command: set QUENCH to it ({error.strerror})"
        ) from None
    if process.returncode != 0:
        reason = process.stderr.rpartition("quench: ")[2].strip() or f"quench {name} was stopped"
        raise (UsageError if process.returncode == 2 else Error)(reason)
    return process.stdout


def column(rows: Sequence[Row], name: str) -> Floats:
    return np.array([float(row[name] or "nan") for row in rows])


def series(rows: Sequence[Row], x: str = "neurons") -> Series:
    return Series(*(column(rows, name) for name in (x, "value", "low", "high")))


class Estimates:
    """`across` is the swept key, if any, whose values make one curve together."""

    def __init__(
        self, result: Result, across: str | None, *options: str, command: str = "scaling"
    ) -> None:
        self.result = result
        self.keys = [key for key in result.swept if key != across]
        self.index: dict[tuple[str, ...], list[Row]] = defaultdict(list)
        self.transitions: list[tuple[str, str]] = []  # the coupling and the outcome
        for row in csv.DictReader(io.StringIO(ask_quench(result, command, options))):
            setting = (
                row[key] and repr(float(row[key].replace("none", "nan"))) for key in self.keys
            )
            self.index[(row["quantity"], *setting)].append(row)
            transition = row["along"], row["quantity"].removesuffix("_half_infinite")
            if transition[1] != row["quantity"] and transition not in self.transitions:
                self.transitions.append(transition)

    def rows(self, quantity: str, point: int, along: str = "") -> list[Row]:
        """Those with the point's value of every key but `across` and `along`."""
        setting = (
            "" if key == along else repr(float(self.result.keys[key][point])) for key in self.keys
        )
        return self.index.get((quantity, *setting), [])


def size_labels(result: Result) -> dict[float, str]:
    """Of as many sizes as there are colours, evenly picked."""
    sizes = sweep.values(result, "neurons")
    picked = np.linspace(0, len(sizes) - 1, sweep.MOST_COLOURS).round().astype(int)
    return {n: f"{words.symbol('neurons')}\xa0=\xa0{words.number(n)}" for n in sizes[picked]}


def draw_sizes(page: Page, axes: Axes, rows: Sequence[Row], label: str) -> None:
    """The estimate at each size, and the law through those that it was fitted to."""
    measured, fitted = series(rows), column(rows, "fitted")
    colour = page.colour(label)
    page.data(axes, measured, label, INTERVAL)
    if measured.empty:  # a half point may be only bracketed
        axes.vlines(measured.x, measured.low, measured.high, color=colour, linewidth=0.8)
    used = np.isfinite(fitted)
    if used.any():
        axes.plot(measured.x[used], fitted[used], color=colour, linewidth=0.8, gid="fit")
        page.key("fitted law", color=GREY if label else colour, linewidth=0.8)


def level(rows: Sequence[Row], sizes: Floats) -> Series:
    """One estimate, drawn across all sizes."""
    ends = (np.full(2, column(rows, name)[0]) for name in ("value", "low", "high"))
    return Series(sizes[[0, -1]], *ends)


def draw_limit(page: Page, axes: Axes, limit: Series, label: str) -> None:
    if not limit.empty:
        colour = page.colour(label)
        axes.plot(limit.x, limit.y, color=colour, linestyle=":", gid="limit")
        shade(axes, limit, colour)
        page.key("N → ∞", color=GREY if label else colour, linestyle=":")


def quote(page: Page, axes: Axes, name: str, rows: Sequence[Row], label: str) -> None:
    """Writes a fitted number in the panel, beneath those of the curves before it."""
    value, low, high = (column(rows, part)[0] for part in ("value", "low", "high"))
    if np.isfinite(value) and high > low:
        decimals = max(0, 1 - int(np.floor(np.log10(high - low))))
        middle, *ends = (f"{part:.{decimals}f}".replace("-", "−") for part in (value, low, high))
        caveat = "*" if rows[0]["note"] else ""
        if caveat:
            page.key("* has a note in quench scaling", linestyle="none")
        axes.annotate(
            f"{name} {middle} [{', '.join(ends)}]{caveat}",
            (1, 1),
            (0, -9 * len(axes.texts)),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="right",
            va="top",
            fontsize="small",
            color=page.colour(label),
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        )


def make_logarithmic(axes: Axes) -> None:
    """Unless there is nothing above 0 to show."""
    if any((np.asarray(line.get_ydata()) > 0).any() for line in axes.lines):
        axes.set_yscale("log", nonpositive="mask")
        low, high = axes.get_ylim()
        if high > 100 * low:
            label_decades(axes.yaxis)
        else:
            ticks = ticker.LogLocator(subs=(1, 2, 5)) if high > 5 * low else ticker.MaxNLocator(4)
            axes.yaxis.set_major_locator(ticks)
            axes.yaxis.set_major_formatter(lambda value, _: words.number(value))
            axes.yaxis.set_minor_formatter(ticker.NullFormatter())
