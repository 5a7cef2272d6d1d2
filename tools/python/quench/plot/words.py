"""The text of a figure: keys, values, and the caption that says what was run."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from quench.plot.result import Result

LONGEST_NAME = 28
DISTANCE = "twins' distance\nper neuron"
SHAPES = ("firing", "leak_input")  # keys that change a model's equations, and are no numbers


def activity(result: Result) -> str:
    if result.analog:
        return "mean activation"
    return f"spikes per neuron and {'unit time' if result.continuous else 'step'}"


def mean(result: Result) -> str:
    """What the marks of a simulation stand for. One network has no error to speak of."""
    return "mean ± standard error" if result.finished.max() > 1 else "one network"


def symbol(key: str) -> str:
    """As papers write it: φ for phi."""
    try:
        return unicodedata.lookup(f"GREEK SMALL LETTER {key.upper()}")
    except KeyError:
        return {"neurons": "N", "x0": "x₀", "v0": "v₀"}.get(key, key)


def number(value: float, digits: int = 6) -> str:
    if math.isnan(value):
        return "none"
    whole = value == round(value) and abs(value) < 1e10
    return (str(round(value)) if whole else f"{value:.{digits}g}").replace("-", "−")


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def name(text: str) -> str:
    """A user's name for something, on one line that a legend has room for."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return line if len(line) <= LONGEST_NAME else line[: LONGEST_NAME - 1] + "…"


def settings(result: Result, keys: Iterable[str], point: int) -> str:
    """No-break spaces keep each key on a line with its value."""
    return ", ".join(f"{symbol(key)}\xa0=\xa0{number(result.keys[key][point])}" for key in keys)


def varying(result: Result, points: Sequence[int]) -> list[str]:
    return [key for key in result.swept if len(np.unique(result.keys[key][list(points)])) > 1]


def worth_saying(result: Result, key: str, point: int) -> bool:
    """Not a key that is switched off, nor one for which a population has its own value."""
    if key in result.swept:
        return True
    soft = result.setting("soft_threshold") == "true" or result.setting("method") == "thinning"
    if key.startswith("hazard_") and not soft:
        return False
    shared = len(re.findall(rf"\b{key}:", result.config)) == 1
    value = result.keys[key][point]
    return shared and not math.isnan(value) and (value != 0 or symbol(key) != key)


def shortfall(result: Result, points: Sequence[int]) -> str:
    """What is missing at these points; empty if nothing is."""
    wanted = int(result.setting("networks")) * len(points)
    finished, solved = result.finished[list(points)].sum(), result.solved[list(points)].sum()
    missing = []
    if result.kind != "theory" and finished < wanted:
        missing.append(f"{finished:,} of {count(wanted, 'network')}")
    if result.theories and solved < len(points):
        missing.append(f"theory at {solved:,} of {count(len(points), 'point')}")
    return f"An unfinished run, with {' and '.join(missing)}" if missing else ""


def caption(result: Result, points: Sequence[int], subject: str) -> str:
    differing = varying(result, points)
    keys = [key for key in result.keys if key not in differing]
    shared = settings(result, (k for k in keys if worth_saying(result, k, points[0])), points[0])
    graph = result.setting("graph")
    model = result.setting("model") + ("" if graph == "random" else f" on the {graph} graph")
    shapes = [f"{key}\xa0=\xa0{result.setting(key)}" for key in SHAPES if result.setting(key)]
    return f"{model}, {subject}: {', '.join([shared, *shapes])}"


def ensemble_caption(result: Result, points: Sequence[int]) -> list[str]:
    networks = count(int(result.setting("networks")), "network")
    subject = "theory" if result.kind == "theory" else networks
    return [caption(result, points, subject), shortfall(result, points)]


def steady_window(result: Result) -> str:
    if result.continuous:
        ends = result.steady_from - 1, result.samples - 1
        return "times " + "–".join(number(end * result.spacing) for end in ends)
    first = (result.steady_from - 1) * result.bin + 1
    last = result.steps
    return f"steps {first:,}–{last:,}" if first < last else f"step {last:,}"
