"""The length of the range of phi in which each theory fails, against N.

usage: finite-size.py TABLE.csv FIGURE.png RUN.h5 THEORY.h5...    one pair for each gamma
"""

import csv
import sys

import h5py
import matplotlib.pyplot as plt
import numpy as np

from quench.plot.page import STYLE, THEORY_COLOURS, palette

TOLERANCE = 0.02  # in spikes per neuron and step
RESAMPLES = 999
THEORIES = ("wald", "dmft")


def failing_length(phi, difference):
    """Of the range in which the difference, joined by straight lines, exceeds the tolerance."""
    fine = np.linspace(phi[0], phi[-1], 4001)
    return (abs(np.interp(fine, phi, difference)) > TOLERANCE).mean() * (phi[-1] - phi[0])


def read(run, theory):
    """gamma, the sizes, phi, steady activity [size, phi, network], and each theory [phi]."""
    with h5py.File(run) as file, h5py.File(theory) as predicted:
        sizes, phi = np.unique(file["neurons"]), np.unique(file["phi"])
        start, grid = file.attrs["steady_from"], (len(sizes), len(phi), -1)
        steady = file["activity"][:, :, start:].mean(axis=2).reshape(grid) / sizes[:, None, None]
        theories = {t: predicted[f"x_{t}"][:, start:].mean(axis=1) for t in THEORIES}
        return file["gamma"][0], sizes, phi, steady, theories


def measure(phi, steady, theory, generator):
    """The length at one size, and its 95% interval from resampling whole networks."""
    networks = steady.shape[1]
    picks = generator.integers(networks, size=(RESAMPLES, networks))
    lengths = [failing_length(phi, steady[:, pick].mean(axis=1) - theory) for pick in picks]
    return failing_length(phi, steady.mean(axis=1) - theory), *np.percentile(lengths, [2.5, 97.5])


def study(paths, top, bottom):
    """Draws one gamma, and gives its rows of the table."""
    gamma, sizes, phi, steady, theories = read(*paths)
    for size, x, colour in zip(sizes, steady.mean(axis=2), palette(len(sizes)), strict=True):
        top.plot(phi, x, "o-", color=colour, markersize=2, linewidth=0.5, label=f"N = {size}")
    for name, colour, marks in zip(THEORIES, THEORY_COLOURS, ("o-", "s--"), strict=False):
        top.plot(phi, theories[name], marks[1:], color=colour, linewidth=1.1, label=name)
        generator = np.random.default_rng(1)
        lengths = np.array([measure(phi, x, theories[name], generator) for x in steady])
        places = sizes * (1.04 if name == "dmft" else 0.96)
        bottom.plot(places, lengths[:, 0], marks, color=colour, markersize=3, linewidth=0.8)
        bottom.vlines(places, lengths[:, 1], lengths[:, 2], color=colour, linewidth=0.8)
        for size, row in zip(sizes, lengths, strict=True):
            yield gamma, name, size, *(f"{value:.3f}" for value in row)
    limit = failing_length(phi, theories["dmft"] - theories["wald"])
    bottom.axhline(limit, color=THEORY_COLOURS[0], linestyle=":", label="wald against dmft")
    top.set(title=f"γ = {gamma:g}", xlabel="φ")
    bottom.set(xscale="log", xlabel="N")
    bottom.minorticks_off()
    yield gamma, "wald", "inf", f"{limit:.3f}", "", ""


def main(table, image, *paths):
    plt.style.use(["default", STYLE, {"text.parse_math": True}])  # for the ticks of a log axis
    pairs = list(zip(paths[::2], paths[1::2], strict=True))
    figure, axes = plt.subplots(2, len(pairs), figsize=(9.5, 5.8), layout="constrained")
    with open(table, "w", newline="") as out:
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(["gamma", "theory", "neurons", "length", "low", "high"])
        for pair, column in zip(pairs, axes.T, strict=True):
            writer.writerows(study(pair, *column))
    axes[0, 0].set_ylabel("steady activity")
    axes[1, 0].set_ylabel(f"range of φ with an error above {TOLERANCE}")
    handles = [handle for each in axes[:, 0] for handle in each.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(image)


if __name__ == "__main__":
    main(*sys.argv[1:])
