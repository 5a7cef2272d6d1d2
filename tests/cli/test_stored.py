"""A file of format version 1, from the first release, which every later one must still serve."""

import hashlib
import shutil

import h5py
import numpy as np
import pytest
from running import ROOT, read, replay

import quench as package

STORED = ROOT / "tests" / "data" / "format-1.h5"
TABLE = """\
point  phi  v_min  networks  steady activity   alive    wald             dmft         distance
    0    3      0         4  0.3337 ± 0.0193  1.0000  0.2846  0.2770 ± 0.0026  0.2188 ± 0.0171
    1    3   none         4  0.2850 ± 0.0416  1.0000  0.3090  0.2296 ± 0.0031  0.2087 ± 0.0269
    2    5      0         4  0.4075 ± 0.0547  1.0000  0.3824  0.3769 ± 0.0017  0.1825 ± 0.0165
    3    5   none         4  0.4000 ± 0.0429  1.0000  0.3920  0.3381 ± 0.0027  0.1975 ± 0.0237
"""


@pytest.fixture(autouse=True)
def copy(quench):
    """As study.h5, with its own config as study.yaml."""
    path = shutil.copyfile(STORED, quench.folder / "study.h5")
    (quench.folder / "study.yaml").write_text(quench("show", path, "--config").stdout)
    return path


def assert_holds_the_stored_file(path):
    found = read(path)
    for name, values in read(STORED).items():
        np.testing.assert_array_equal(found[name], values, name)


def test_nobody_has_made_it_again():
    assert hashlib.sha256(STORED.read_bytes()).hexdigest()[:16] == "09a166327f32edb8"


def test_it_is_shown_whole(quench):
    process = quench("show", "study.h5")
    assert (process.stdout, process.stderr) == (TABLE, "")


def test_it_replays(quench):
    again = replay(quench, "--point", 3, "--network", 2)["activity"]
    np.testing.assert_array_equal(again, read(STORED)["activity"][3, 2])


def test_it_resumes_to_the_same_numbers(quench, copy):
    assert "16 of 16 runs" in quench("run", "study.yaml", "--resume").stderr
    assert_holds_the_stored_file(copy)
    with h5py.File(copy, "r+") as file:
        for name in "done", "activity", "lifetime", "summarised", "x_mean":
            file[name][1:3] = 0
    assert "8 of 16 runs" in quench("run", "study.yaml", "--resume").stderr
    assert_holds_the_stored_file(copy)


def test_it_tops_up_to_what_a_new_run_gives(quench, copy):
    assert "from 4 to 6" in quench("run", "study.yaml", "--resume", "--set", "networks=6").stderr
    quench("run", "study.yaml", "--set", "networks=6", "-o", "new.h5")
    found, stored, new = read(copy), read(STORED), read(quench.folder / "new.h5")
    for name in stored:  # dmft is carried over, and a later release may sample it otherwise
        np.testing.assert_array_equal(found[name], (stored if "dmft" in name else new)[name], name)
    np.testing.assert_array_equal(found["activity"][:, :4], stored["activity"])


@pytest.mark.filterwarnings("error::UserWarning")
def test_it_opens_in_python():
    with package.open(STORED) as ds:
        assert ds.activity.sizes == {"phi": 2, "v_min": 2, "network": 4, "time": 11}
        point = ds.sel(phi=5, v_min=0)
        row = point.activity.sel(network=1).values.tolist()
        assert row == [14, 36, 37, 33, 44, 39, 39, 35, 43, 32, 36]
        assert point.x_mean.sel(time=10) == pytest.approx(0.415)
        assert point.x_wald.sel(time=10) == pytest.approx(0.382396, abs=1e-6)
