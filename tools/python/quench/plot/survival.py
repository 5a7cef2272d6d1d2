"""The share of networks that live to each time."""

from matplotlib.figure import Figure

from quench.plot import estimates, sweep, words
from quench.plot.estimates import Estimates
from quench.plot.page import GREY, Page, shade
from quench.plot.result import Result
from quench.plot.series import Series


def living(curve: Series) -> Series:
    """The part that a log axis can show."""
    some = curve.y > 0
    return Series(curve.x[some], curve.y[some], curve.low[some], curve.high[some])


def arrange(result: Result, points: list[int]) -> list[sweep.Panel]:
    """Sizes get the colours, if there are several."""
    if "neurons" not in result.swept:
        return sweep.arrange(result, points)
    labels, size = estimates.size_labels(result), result.keys["neurons"]
    shown = sorted((point for point in points if size[point] in labels), key=lambda p: size[p])
    return [
        sweep.Panel(
            panel.title, [sweep.Curve(labels[size[p]], [p]) for p in panel.curves[0].points]
        )
        for panel in sweep.arrange(result, shown, ["neurons"], colours=False)
    ]


def draw(result: Result, choice: sweep.Choice) -> Figure:
    found = Estimates(result, None, "--curves")
    points = sweep.select(result, choice, ["neurons"])
    panels = arrange(result, points)
    rows = {"survival": (3.0, "share of networks still alive")}
    page = Page([panel.title for panel in panels], rows, sweep.labels(panels))
    for panel, stack in zip(panels, page.stacks, strict=True):
        for curve in panel.curves:
            alive = living(estimates.series(found.rows("survival", curve.points[0]), "time"))
            colour, marker = page.colour(curve.label), "o" if len(alive.x) == 1 else ""
            (line,) = stack["survival"].plot(
                alive.x, alive.y, color=colour, marker=marker, gid="data"
            )
            shade(stack["survival"], alive, colour)
            if curve.label:
                page.curve_keys[curve.label] = line
    page.key("Kaplan–Meier estimate, 95% band", color=GREY)
    for stack in page.stacks:
        estimates.make_logarithmic(stack["survival"])
    return page.finish("time", words.ensemble_caption(result, points))
