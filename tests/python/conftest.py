"""Real result files, and their figures as objects that a test can look into."""

import json
from contextlib import ExitStack

import matplotlib.style
import pytest

from quench.plot import figures
from quench.plot.page import STYLE
from quench.plot.result import open_result
from quench.plot.sweep import Choice

SMALL = {"model": "lif", "neurons": 200, "networks": 8, "steps": 20, "phi": 5, "theory": ["wald"]}


@pytest.fixture
def study(quench, tmp_path):
    """study(*options, command="run", **keys) gives the result of a small study with these keys."""

    def make(*options, command="run", **keys):
        # Swept keys keep the order in which the test gives them.
        settings = {key: value for key, value in SMALL.items() if key not in keys} | keys
        (tmp_path / "study.json").write_text(json.dumps(settings, ensure_ascii=False))
        quench(command, "study.json", "-o", "study.h5", "--force", *options)
        return tmp_path / "study.h5"

    return make


@pytest.fixture
def draw(binary, monkeypatch):
    monkeypatch.setenv("QUENCH", str(binary))
    with ExitStack() as stack:
        stack.enter_context(matplotlib.style.context(["default", STYLE]))

        def make(path, kind=None, points=(), against=None):
            with open_result(path) as result:
                return figures.draw(result, kind, Choice(points, against))

        yield make
