"""quench.run, against the command."""

import inspect
import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import quench as package
from quench import _run

SMALL = {"neurons": 100, "networks": 3, "steps": 10, "phi": 5, "theory": "none"}
ENDLESS = SMALL | {"noise": 1, "networks": 1, "steps": 10**9, "bin": 10**7}


@pytest.fixture(autouse=True)
def scratch(binary, tmp_path, monkeypatch):
    """Where results without a name go."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QUENCH", str(binary))
    monkeypatch.setenv("PYTHONPATH", str(Path(package.__file__).parents[1]))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return folder


def test_every_form_of_config_gives_what_the_command_gives(study, tmp_path, scratch):
    keys = SMALL | {"phi": [3, 5], "gamma": [0, 0.5]}
    expected = package.open(study(**keys)).load()
    before = set(tmp_path.iterdir())
    for ds in (
        package.run(keys),
        package.run(**keys),
        package.run("study.json"),
        package.run(tmp_path / "study.json", seed=1),
        package.run(expected.attrs["config"]),
        package.run(keys | {"phi": 1, "x0": 1}, phi=[3, 5], x0=0.15),
    ):
        xr.testing.assert_identical(ds, expected)
    assert set(tmp_path.iterdir()) == before
    assert list(scratch.iterdir()) == []


VALUES = [
    ("phi", np.float32(0.25), "0.25"),
    ("phi", np.array(1e-5), "1.0e-05"),
    ("phi", np.array([0.1 + 0.2, 1 / 3]), "[0.30000000000000004, 0.3333333333333333]"),
    ("phi", xr.DataArray([1, 2]), "[1, 2]"),
    ("phi", {"from": np.int8(1), "to": 2, "count": 3}, "[1, 1.5, 2]"),
    ("neurons", range(30, 0, -10), "[30, 20, 10]"),
    ("neurons", np.array([10.0, 100.0]), "[10, 100]"),
    ("mu", range(0, 2003, 2), "{from: 0, to: 2002, step: 2}"),
    ("v_min", None, "none"),
    ("v_min", (np.float64(-1), None), "[-1, none]"),
    ("seed", np.uint64(2**64 - 1), str(2**64 - 1)),
    ("independent", np.True_, "true"),
    ("record", np.array(["rates"]), "[rates]"),
    ("mu_blocks", np.full((1, 1), 2), "[[2]]"),
]


@pytest.mark.parametrize(("key", "value", "written"), VALUES)
def test_python_values_arrive_unchanged(key, value, written):
    for ds in package.run(SMALL, **{key: value}), package.run(SMALL | {key: value}):
        assert f"{key}: {written}" in ds.attrs["config"].splitlines()


def test_names_and_paths_stay_text(tmp_path):
    names = ["\"a': #,=", "é\U0001f9e0\\"]
    populations = [{"name": name, "fraction": 0.5} for name in names]
    with package.run(SMALL, populations=populations, output="-a $b.h5") as ds:
        assert ds.population.values.tolist() == names
    assert h5py.is_hdf5(tmp_path / "-a $b.h5")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gama": 1}, "gama: unknown key; did you mean gamma?"),
        ({"gamma": 2}, "gamma: expected a number from 0 to 1"),
        ({"phi": np.nan}, "phi: expected"),
        ({"phi": []}, "phi: "),
        ({"phi": {1, 2}}, "phi: expected a number, text, None, a list or a dict, not set"),
        ({"phi": np.complex64(1)}, "phi: expected"),
        ({"threads": 2}, "threads: unknown key; for the option, write options={'threads': ...}"),
    ],
)
def test_a_wrong_key_is_named_and_leaves_nothing(keys, message, scratch, capsys):
    for arguments, keywords in ([SMALL | keys], {}), ([SMALL], keys):
        with pytest.raises(package.UsageError, match=f"^{re.escape(message)}"):
            package.run(*arguments, **keywords)
    assert list(scratch.iterdir()) == []
    assert capsys.readouterr() == ("", "")


def test_errors_have_the_commands_words(quench, tmp_path):
    (tmp_path / "bad.yaml").write_text("phi: 5\ngamma: 0,5\n")
    (tmp_path / "good.yaml").write_text("theory: none\n")
    for config, output, options in [
        ("bad.yaml", "a.h5", {}),
        ("absent.yaml", "a.h5", {}),
        ("good.yaml", "bad.yaml", {}),
        ("good.yaml", "absent/a.h5", {}),
        ("good.yaml", "a.h5", {"threads": 0}),
        ("good.yaml", "a.h5", {"treads": 1}),
    ]:
        flags = [f"--{name}={value}" for name, value in options.items()]
        process = quench("run", config, "-o", output, *flags, status=None)
        with pytest.raises(package.Error) as raised:
            package.run(config, output=output, options=options)
        assert f"quench: {raised.value}\n" == process.stderr
        assert raised.value.status == process.returncode


def test_what_the_command_cannot_be_given_is_refused(monkeypatch):
    with pytest.raises(package.UsageError, match="'help' is not one"):
        package.run(SMALL, options={"help": True})
    with pytest.raises(package.UsageError, match="too long for a keyword"):
        package.run(SMALL, phi=np.linspace(1, 2, 200_000))
    monkeypatch.setenv("QUENCH", "/absent/quench")
    with pytest.raises(package.Error, match="cannot start /absent/quench"):
        package.run(SMALL)


def test_options_reach_the_command(capsys):
    options = {"backend": "reference", "checkpoint_every": 60, "force": False, "memory": None}
    first = package.run(SMALL, output="a.h5", options=options)
    assert "Running on reference" in capsys.readouterr().err
    more = package.run(SMALL, networks=5, output="a.h5", options={"resume": True, "quiet": True})
    assert capsys.readouterr() == ("", "")
    assert (first.sizes["network"], more.sizes["network"]) == (3, 5)
    xr.testing.assert_equal(more.activity[:3], first.activity)


def test_advice_on_the_method_is_shown(capsys):
    package.run(SMALL, neurons=3000, steps=3, phi=5)
    assert "Note: 'method: deferred' would" in capsys.readouterr().err


def test_no_key_of_any_model_is_a_keyword_of_run(quench):
    parameters = inspect.signature(package.run).parameters.values()
    keywords = {each.name for each in parameters if each.kind == each.KEYWORD_ONLY}
    for model in re.findall(r"^(\w+)  ", quench("models").stdout, re.MULTILINE):
        keys = set(re.findall(r"^[# ]*(\w+):", quench("models", model).stdout, re.MULTILINE))
        assert "networks" in keys
        assert not keys & keywords


def test_a_large_result_without_a_name_is_lazy_and_leaves_no_file(scratch, monkeypatch):
    expected = package.run(SMALL)
    monkeypatch.setattr(_run, "LARGEST_LOADED", 0)
    with package.run(SMALL) as ds:
        assert list(scratch.iterdir()) == []
        xr.testing.assert_identical(ds.activity, expected.activity)
    with pytest.raises(package.Error, match="closed"):
        ds.x_mean.load()


def kept_in(message):
    return Path(re.search(r"output='(.*)', options=\{'resume': True\}", message)[1])


def test_a_run_that_stops_keeps_its_work_even_without_a_name(capsys):
    with pytest.raises(package.Stopped, match="at --max-time") as raised:
        package.run(ENDLESS, options={"max_time": 1})
    path = kept_in(str(raised.value))
    with pytest.raises(package.Stopped):
        package.run(ENDLESS, output=path, options={"max_time": 1, "resume": True})
    assert "and 1 checkpoint" in capsys.readouterr().err


def read_until(descriptor, pattern):
    text = ""
    while not re.search(pattern, text):
        text += (data := os.read(descriptor, 4096)).decode()
        assert data, text
    return text


# A terminal signals the whole group. A notebook's kernel has no terminal, and may get it alone.
@pytest.mark.parametrize("where", ["terminal", "notebook"])
def test_a_bar_shows_and_ctrl_c_keeps_the_work(where):
    prelude = "sys.modules['ipykernel'] = sys" if where == "notebook" else ""
    script = f"""import signal, sys, quench
signal.signal(signal.SIGINT, signal.default_int_handler)
{prelude}
try:
    quench.run({ENDLESS}, options={{"max_time": 100}})
except KeyboardInterrupt as interrupt:
    print(interrupt)
"""
    ours, theirs = os.openpty() if where == "terminal" else os.pipe()
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
    ) as python:
        os.close(theirs)
        shown = read_until(ours, r"(\r\[-+\] +0%.*){2}")
        (os.killpg if where == "terminal" else os.kill)(python.pid, signal.SIGINT)
        message = python.communicate(timeout=60)[0].decode()
    os.close(ours)
    assert "\033" not in shown
    assert "stopped on request" in message
    assert list(Path(f"{kept_in(message)}.checkpoints").iterdir())
    with pytest.raises(ProcessLookupError):
        os.killpg(python.pid, 0)
