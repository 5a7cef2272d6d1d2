"""Configs as people save them, the mistakes that they make, and the limits, from file to message.
tests/study has many more of each."""

import re

import pytest
from running import read, refusal

CLEAN = """\
# Activité
neurons: 1000
networks: 2
steps: 3
phi: 5
gamma: 0.5
mu: -1
theory: none
populations:
  - {name: E, fraction: 0.8}
  - {name: I, fraction: 0.2}
"""
JSON = """{"neurons": 1000, "networks": 2, "steps": 3, "phi": 5.0, "mu": -1, "theory": "none",
\t"populations": [{"name": "E", "fraction": 0.8}, {"name": "I", "fraction": 0.2}]}"""
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 from Windows": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "Latin-1": CLEAN.encode("latin-1"),
    "tabs": CLEAN.replace("  -", "\t-").replace(": ", ":\t").encode(),
    "capitals": CLEAN.replace("phi", "PHI").replace("gamma", "Gamma").encode(),
    "quotes": CLEAN.replace("1000", '"1000"').replace("0.5", "'0.5'").encode(),
    "exponent": CLEAN.replace("1000", "1e3").encode(),
    "underscore": CLEAN.replace("1000", "1_000").replace("0.", ".").encode(),
    "Unicode minus": CLEAN.replace("-1", "−1").encode(),
    "JSON": JSON.encode(),
}


def outcome(quench, content, *options):
    (quench.folder / "study.yaml").write_bytes(content)
    quench("run", "study.yaml", "--force", *options)
    activity = read(quench.folder / "study.h5")["activity"]
    return quench("show", "study.h5", "--config").stdout, activity.tolist()


@pytest.mark.parametrize("name", SAVED)
def test_a_config_is_the_same_however_it_was_saved(quench, name):
    assert outcome(quench, SAVED[name]) == outcome(quench, CLEAN.encode())


def test_settings_are_edits_of_the_file(quench):
    edited = CLEAN.replace("phi: 5", "phi: [2, 3]") + "v_min: none\n"
    settings = ["--set", "phi=9", "--set=v_min=none", "--set", "phi=[2,3]"]
    assert outcome(quench, CLEAN.encode(), *settings) == outcome(quench, edited.encode())


def test_a_config_can_come_through_a_pipe(quench):
    quench("run", "/dev/stdin", "-o", "piped.h5", input=JSON)
    assert quench("show", "piped.h5", "--config").stdout == outcome(quench, JSON.encode())[0]


HALVES = "populations: [{name: a, fraction: 0.5}, {name: b, fraction: 0.5}]"
MISTAKES = {
    "unknown key": ("gama: 0.5", ":2: gama: unknown key; did you mean gamma?"),
    "key of another model": ("gain: 2", ":2: gain: .*belongs to the model rate, not to lif"),
    "key of several other models": (
        "model: alpha\nmethod: deferred",
        ":3: method: .*belongs to the model lif, rate, stochastic or diffusion, not to alpha",
    ),
    "repeated key": ("phi: 3", ":2: phi: .*line 1"),
    "out of range": ("gamma: 1.5", ":2: gamma: expected a number from 0 to 1"),
    "NaN": ("mu: .nan", ":2: mu: .*finite"),
    "decimal comma": ("gamma: 0,5", ":2: gamma: .*with a point"),
    "negative noise": ("noise: -1", ":2: noise: expected a number from 0"),
    "two starts": ("x0: 0.1\ninitial_spikes: 5", "x0.*initial_spikes|initial_spikes.*x0"),
    "too many spikes": ("initial_spikes: 1001", ":2: initial_spikes: .*1000 neurons"),
    "triplets": ("replicas: 3", ":2: replicas: .*from 1 to 2"),
    "fractions": (HALVES.replace("0.5", "0.4"), ":2: populations: .*add up to"),
    "blocks": (f"{HALVES}\nmu_blocks: [[1, 2, 3]]", ":3: mu_blocks: .*2"),
    "empty population": (f"{HALVES}\nneurons: 1", ":2: populations: .*'b' is empty"),
    "theory": ("theory: [wald]\nnoise: 0.1", ":2: theory: .*wald.*noise"),
    "size": ("#" * 2**20, "1 MiB"),
    "nesting": ("mu: " + "[" * 100_000, ":2: .*8"),
    "aliases": ("mu: [&a 1" + ", *a" * 101 + "]", ":2: .*100 aliases"),
    "points": ("mu: {from: 0, to: 1, count: 1e5}\ngamma: {from: 0, to: 1, count: 11}", "points"),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_or_a_limit_is_named_before_any_file_is_made(quench, name):
    lines, pattern = MISTAKES[name]
    (quench.folder / "study.yaml").write_text(f"phi: 5\n{lines}\n")
    message = refusal(quench, "run", "study.yaml")
    assert message.startswith("quench: study.yaml")
    assert re.search(pattern, message)
