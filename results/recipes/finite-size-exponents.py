"""Powers of N in the activity's bias and variance, and in the transition's shift and width.

usage: finite-size-exponents.py TABLES FIGURE.png RESULT.h5...

TABLES is a folder. Each result has one size, and either one point or a range of phi across the
transition. `quench scaling` cannot serve, because the networks and the range change with the size.
"""

import csv
import math
import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import h5py
import matplotlib.pyplot as plt
import numpy as np

from quench.plot.page import COLOURS, MARKERS, STYLE

ACTIVE = 0.02  # the steady activity above which a network counts as active
FEWEST = 20  # networks; a size with fewer is listed, but neither fitted nor drawn
REJECTED = 0.01  # the chance of a chi-square below which a law does not fit
Z95 = 1.96
QUARTILES = 1.349  # their distance in a standard normal
EXPONENTS = np.arange(-3, -0.05, 0.001)
LABELS = {
    "mean": "bias of the steady activity",
    "variance": "variance of the steady activity",
    "half": "shift of the transition in φ",
    "width": "width of the transition in φ",
}


class Measure(NamedTuple):
    neurons: int
    networks: int
    value: float
    error: float  # one standard error
    shape_chi2: float | None = None  # of the curve through a transition's points


class Law(NamedTuple):
    """value = limit + amplitude N^exponent, with 95% intervals."""

    smallest: int
    largest: int
    exponent: float
    low: float
    high: float
    amplitude: float
    limit: float
    limit_low: float
    limit_high: float
    chi2: float
    freedom: int
    chance: float


def normal_cdf(z):
    return np.vectorize(math.erfc)(-z / math.sqrt(2)) / 2


def chance_of(chi2, freedom):
    """Of a larger chi-square, by the recurrence of the incomplete gamma function."""
    x = chi2 / 2
    orders = np.arange(freedom % 2 / 2, freedom / 2)
    terms = sum(math.exp(a * math.log(x) - x - math.lgamma(a + 1)) for a in orders)
    return terms + freedom % 2 * math.erfc(math.sqrt(x))


def exact_activity(phi, mu):
    """Of the infinite network at gamma 0, over steps 41 to 50 from an activity of 0.15."""
    x = [0.15]
    for _ in range(50):
        x.append(x[-1] and math.erfc((1 - mu * x[-1]) / (phi * math.sqrt(2 * x[-1]))) / 2)
    return np.mean(x[41:])


def exact_edge():
    """The phi at which that activity passes ACTIVE."""
    low, high = 2.0, 3.0
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (low, middle) if exact_activity(middle, 0) > ACTIVE else (middle, high)
    return low


def moments(steady):
    """The mean and the variance, each with its error. Few networks understate a kurtosis, so it is
    taken to be at least the Gaussian's."""
    count, variance = len(steady), steady.var(ddof=1)
    kurtosis = max(3, ((steady - steady.mean()) ** 4).mean() / variance**2)
    return {
        "mean": (steady.mean(), math.sqrt(variance / count)),
        "variance": (variance, variance * math.sqrt((kurtosis - 1) / (count - 1))),
    }


def transition(phi, steady):
    """The half point and the width, each with its error and the curve's chi-square. The probit of
    the active share is a parabola in phi, since small networks' curves are lopsided. It is fitted
    to the binomial counts by Fisher's scoring."""
    share, count = (steady > ACTIVE).mean(axis=1), steady.shape[1]
    design = np.vander((phi - phi.mean()) / phi.std(), 3, increasing=True)
    terms = np.zeros(3)
    for _ in range(50):
        z = design @ terms
        expected, density = normal_cdf(z), np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        weights = count / (expected * (1 - expected))
        covariance = np.linalg.inv(design.T * (weights * density**2) @ design)
        terms += covariance @ design.T @ (weights * density * (share - expected))
    chi2 = (weights * (share - expected) ** 2).sum()
    a, b, c = terms
    slope = math.sqrt(b * b - 4 * a * c)  # at the root
    root = -2 * a / (b + slope)
    root_error, slope_error = (
        math.sqrt(gradient @ covariance @ gradient) / slope
        for gradient in (np.array([1, root, root**2]), np.array([-2 * c, b, -2 * a]))
    )
    width = QUARTILES * phi.std() / slope
    return {
        "half": (phi.mean() + root * phi.std(), root_error * phi.std(), chi2),
        "width": (width, width * slope_error / slope, chi2),
    }


def read(paths):
    """The measures of each method, by quantity and setting, and the exactly known limits."""
    measures, limits = defaultdict(lambda: defaultdict(list)), {}
    for path in paths:
        with h5py.File(path) as file:
            neurons, gamma, mu = (file[key][0] for key in ("neurons", "gamma", "mu"))
            phi, start, time = file["phi"][:], file.attrs["steady_from"], file["time"][:]
            steps = time[-1] - time[start - 1]
            steady = file["activity"][:, :, start:].sum(axis=2) / (neurons * steps)
            method = re.search(r"^method: (\w+)", file.attrs["config"], re.MULTILINE)[1]
        swept = len(phi) > 1
        setting = f"γ = {gamma:g}" + ("" if swept else f", φ = {phi[0]:g}, μ = {mu:g}")
        for quantity, found in (transition(phi, steady) if swept else moments(steady[0])).items():
            measures[method][quantity, setting].append(Measure(neurons, steady.shape[1], *found))
        if gamma == 0 and swept:
            limits["half", setting] = exact_edge()
        elif gamma == 0:
            limits["mean", setting] = exact_activity(phi[0], mu)
    return measures, limits


def columns(measures):
    return np.array([(each.neurons, each.value, each.error) for each in measures]).T


def fit_power(measures):
    """A quantity that falls to 0, by weighted least squares on its logarithm."""
    sizes, values, errors = columns(measures)
    x, y, weights = np.log(sizes), np.log(values), values / errors
    (exponent, offset), covariance = np.polyfit(x, y, 1, w=weights, cov="unscaled")
    reach = Z95 * math.sqrt(covariance[0, 0])
    chi2 = (((y - offset - exponent * x) * weights) ** 2).sum()
    terms = exponent, exponent - reach, exponent + reach, math.exp(offset), 0, 0, 0
    return Law(sizes[0], sizes[-1], *terms, chi2, len(x) - 2, chance_of(chi2, len(x) - 2))


def fit_approach(measures, limit):
    """A quantity that nears a limit, which is fitted too if it is None. An interval holds what
    raises the least chi-square by under Z95²; that of the exponent ends where EXPONENTS does."""
    sizes, values, errors = columns(measures)
    free = limit is None
    target, rows = (values - (0 if free else limit)) / errors, []
    for exponent in EXPONENTS:
        design = np.vander((sizes / sizes[0]) ** exponent, 2)[:, : 1 + free] / errors[:, None]
        covariance = np.linalg.inv(design.T @ design)
        terms = covariance @ design.T @ target
        fitted = (terms[1], covariance[1, 1]) if free else (limit, 0)
        rows.append((((target - design @ terms) ** 2).sum(), terms[0], *fitted))
    chi2, amplitudes, limits, variances = np.array(rows).T
    best, room = chi2.argmin(), Z95**2 + chi2.min() - chi2
    inside = room >= 0
    reach = np.sqrt(room[inside] * variances[inside])
    freedom = len(sizes) - 2 - free
    return Law(
        *(sizes[0], sizes[-1], EXPONENTS[best], *EXPONENTS[inside][[0, -1]]),
        amplitudes[best] / sizes[0] ** EXPONENTS[best],
        *(limits[best], min(limits[inside] - reach), max(limits[inside] + reach)),
        *(chi2[best], freedom, chance_of(chi2[best], freedom)),
    )


def laws_of(quantity, measures, limit):
    """A fit from each smallest size that leaves four sizes or more."""
    ranges = [measures[first:] for first in range(len(measures) - 3)]
    if quantity in ("variance", "width"):
        return [fit_power(each) for each in ranges]
    return [fit_approach(each, limit) for each in ranges]


def draw(axes, setting, measures, laws):
    """The distance from the limit, with the widest law that fits. A distance whose interval holds 0
    is drawn as the interval's upper end."""
    index = len(axes.containers)
    colour = COLOURS[index]
    law = next((law for law in laws if law.chance > REJECTED), laws[-1])
    sizes, values, errors = columns(measures)
    places, distances, reach = sizes * 1.07**index, abs(values - law.limit), Z95 * errors
    clear = distances > reach
    style = {"color": colour, "markersize": 3.5, "linewidth": 0.8}
    points = places[clear], distances[clear], reach[clear], None, MARKERS[index]
    axes.errorbar(*points, label=setting, **style)
    axes.plot(places[~clear], (distances + reach)[~clear], "v", fillstyle="none", **style)
    ends = np.array([law.smallest, law.largest])
    line = ends * 1.07**index, abs(law.amplitude) * ends**law.exponent
    axes.add_artist(plt.Line2D(*line, **style))  # which leaves the axes' range to the data


def write(path, header, rows):
    with path.open("w", newline="") as out:
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(["quantity", "setting", *header])
        writer.writerows([f"{x:.7g}" if isinstance(x, float) else x for x in row] for row in rows)


def size_rows(measures):
    """A matrix's row also has its distance from the deferred value, in standard errors."""
    for key, deferred in measures["deferred"].items():
        yield from ((*key, "deferred", *each, None) for each in deferred)
        for matrix in measures["neurons"][key]:
            (other,) = (each for each in deferred if each.neurons == matrix.neurons)
            distance = (matrix.value - other.value) / math.hypot(matrix.error, other.error)
            yield *key, "neurons", *matrix, distance


def main(tables, image, *paths):
    measures, limits = read(paths)
    plt.style.use(["default", STYLE, {"text.parse_math": True}])  # for the ticks of a log axis
    figure, grid = plt.subplots(2, 2, figsize=(9.5, 6.8), layout="constrained")
    panels, rows = dict(zip(LABELS, grid.flat, strict=True)), []
    for (quantity, setting), found in measures["deferred"].items():
        enough = [each for each in found if each.networks >= FEWEST]
        laws = laws_of(quantity, enough, limits.get((quantity, setting)))
        rows += [(quantity, setting, *law) for law in laws]
        draw(panels[quantity], setting, enough, laws)
    for quantity, axes in panels.items():
        axes.set(xscale="log", yscale="log", xlabel="N", ylabel=LABELS[quantity])
        axes.legend(frameon=False, loc="upper right")
    figure.savefig(image)
    write(Path(tables, "finite-size-exponents.csv"), Law._fields, rows)
    header = "method", *Measure._fields, "errors_from_deferred"
    write(Path(tables, "finite-size-measures.csv"), header, size_rows(measures))


if __name__ == "__main__":
    main(*sys.argv[1:])
