"""Steady activity, its variance, survival and lifetime against N."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quench.plot import estimates, sweep, transition, words
from quench.plot.estimates import Estimates
from quench.plot.page import Page, Rows
from quench.plot.result import Floats, Result
from quench.plot.scales import Scale

ROWS: Rows = {
    "x_steady": (2.0, "steady activity"),
    "x_variance": (1.5, "its variance\nover networks"),
    "survival": (1.0, "share that\nsurvives"),
    "lifetime_mean": (1.5, "mean lifetime"),
}
QUOTED = {
    "x_variance": {"x_variance_exponent": "exponent"},
    "lifetime_mean": {"lifetime_exponent": "exponent", "lifetime_rate": "growth per neuron"},
}


def informative_rows(found: Estimates, points: list[int]) -> Rows:
    """Survival is left out only if no network dies and there is something else to show."""

    def values(quantity: str) -> Floats:
        return estimates.column([row for p in points for row in found.rows(quantity, p)], "value")

    shown = {name for name in ROWS if (values(name) > 0).any()} - {"survival"}
    if not shown or (values("survival") < 1).any():
        shown.add("survival")
    return {name: row for name, row in ROWS.items() if name in shown}


def draw_curve(page: Page, stack: dict[str, Axes], found: Estimates, curve: sweep.Curve) -> None:
    point, label = curve.points[0], curve.label
    for quantity, axes in stack.items():
        estimates.draw_sizes(page, axes, found.rows(quantity, point), label)
        for fitted, name in QUOTED.get(quantity, {}).items():
            estimates.quote(page, axes, name, found.rows(fitted, point), label)
    if "x_steady" in stack:
        axes, sizes = stack["x_steady"], sweep.values(found.result, "neurons")
        limit = estimates.level(found.rows("x_infinite", point), sizes)
        estimates.draw_limit(page, axes, limit, label)
        for theory in found.result.theories:
            predicted = estimates.level(found.rows(f"x_{theory}", point), sizes)
            page.theory(axes, predicted, label, theory)


def draw(result: Result, choice: sweep.Choice) -> Figure:
    found = Estimates(result, "neurons")
    if not choice.points and (crossed := transition.first_crossed(found)):
        return transition.draw(found, *crossed)
    points = sweep.select(result, choice, ["neurons"])
    panels = sweep.arrange(result, points, ["neurons"])
    rows = informative_rows(found, [curve.points[0] for panel in panels for curve in panel.curves])
    page = Page([panel.title for panel in panels], rows, sweep.labels(panels), result.theories)
    scale = Scale(result, "neurons")
    page.first.set_xscale(scale.spacing)
    for panel, stack in zip(panels, page.stacks, strict=True):
        for curve in panel.curves:
            draw_curve(page, stack, found, curve)
    for stack in page.stacks:
        for quantity in stack.keys() & QUOTED.keys():
            estimates.make_logarithmic(stack[quantity])
        if "lifetime_mean" in stack:  # which rises into the corner where its fits are quoted
            low, high = stack["lifetime_mean"].get_ylim()
            if low > 0:
                lines = len(stack["lifetime_mean"].texts)
                stack["lifetime_mean"].set_ylim(top=high * (high / low) ** (0.11 * lines))
        if "survival" in stack:
            stack["survival"].set_ylim(-0.05, 1.05)
    scale.tick(page.first.xaxis)
    return page.finish(words.symbol("neurons"), words.ensemble_caption(result, points))
