"""An outcome's share along a coupling, and that transition's half point and width against N."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quench.plot import estimates, sweep, words
from quench.plot.estimates import INTERVAL, Estimates
from quench.plot.page import GREY, Page
from quench.plot.scales import Scale


class TransitionPage(Page):
    """The top row is against the coupling and in colours; the others are against N and grey."""

    def stack(self, cells: Sequence[Any], title: str) -> dict[str, Axes]:
        stack: dict[str, Axes] = {}
        for cell, (name, (_, label)) in zip(cells, self.rows.items(), strict=True):
            stack[name] = self.figure.add_subplot(cell, title="" if stack else title)
            stack[name].set_ylabel(label if len(self.stacks) % self.columns == 0 else "")
        return stack

    def colour(self, label: str) -> str:
        return super().colour(label) if label else GREY


def first_crossed(found: Estimates) -> tuple[str, str] | None:
    """The first coupling and outcome for which some size has a half point, or a bracket of it."""
    for coupling, outcome in found.transitions:
        for point in range(found.result.points):
            if any(row["low"] for row in found.rows(f"{outcome}_half", point, coupling)):
                return coupling, outcome
    return None


def draw_shares(
    page: Page, axes: Axes, found: Estimates, points: list[int], coupling: str, outcome: str
) -> None:
    result = found.result
    scale, labels = Scale(result, coupling), estimates.size_labels(result)
    settings = sorted(sweep.group(result, points, [coupling]), key=lambda s: scale.index[s[0]])
    by_size = zip(*(found.rows(outcome, setting[0]) for setting in settings), strict=True)
    for rows in by_size:
        if label := labels.get(float(rows[0]["neurons"])):
            shares = estimates.series(rows, coupling)
            axes.plot(shares.x, shares.y, color=page.colour(label), linewidth=0.6)
            page.data(axes, shares, label, INTERVAL)
    axes.set_xscale(scale.spacing)
    axes.set_xlabel(words.symbol(coupling))
    scale.tick(axes.xaxis)


def draw(found: Estimates, coupling: str, outcome: str) -> Figure:
    result = found.result
    points, along = list(range(result.points)), ["neurons", coupling]
    panels = sweep.arrange(result, points, along, colours=False)
    scale = Scale(result, "neurons")
    rows = {
        "share": (2.2, f"{outcome}, share of networks"),
        "half": (1.7, f"{words.symbol(coupling)} at share ½"),
        "width": (1.7, "width, from ¼ to ¾"),
    }
    labels = list(estimates.size_labels(result).values())
    page = TransitionPage([panel.title for panel in panels], rows, labels)
    page.labels.append("")
    for panel, stack in zip(panels, page.stacks, strict=True):
        members = panel.curves[0].points
        draw_shares(page, stack["share"], found, members, coupling, outcome)
        half, limit, width, exponent = (
            found.rows(f"{outcome}_{name}", members[0], coupling)
            for name in ("half", "half_infinite", "width", "width_exponent")
        )
        estimates.draw_sizes(page, stack["half"], half, "")
        estimates.draw_limit(page, stack["half"], estimates.level(limit, scale.values), "")
        estimates.quote(page, stack["half"], "N → ∞:", limit, "")
        estimates.draw_sizes(page, stack["width"], width, "")
        estimates.quote(page, stack["width"], "exponent", exponent, "")
        stack["width"].sharex(stack["half"])
        stack["half"].set_xscale(scale.spacing)
        stack["half"].set_xlim(*scale.edges()[[0, -1]])
        scale.tick(stack["half"].xaxis)
        estimates.make_logarithmic(stack["width"])
    return page.finish(words.symbol("neurons"), words.ensemble_caption(result, points))
