"""tools/layers.py, on small trees that each break one rule."""

import subprocess
import sys

import pytest
from running import ROOT

SOUND = {
    "host/layers.txt": "# lowest first\nbase\nstore\nrun\n",
    "include/quench.h": "",
    "kernels/sum.h": "#define LOCAL 1\n#undef LOCAL\n",
    "host/base/error.h": '#include "quench.h"\n#define LOCAL 2\ntypedef struct error {} error;\n',
    "host/base/error.c": '#include "host/base/error.h"\n#include "kernels/sum.h"\n',
    "host/base/units.h": '#include "host/base/error.h"\n/* struct error {\n#define LOCAL */\n',
    "host/store/h5.h": "#include <hdf5.h>\n",
    "host/store/inside.h": '#include "host/store/h5.h"\n',
    "host/run/run.h": '#include "host/base/units.h"\ntypedef struct error error;\n',
}


def check(root, added):
    for name in SOUND | added:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(SOUND.get(name, "") + added.get(name, ""))
    command = [sys.executable, ROOT / "tools" / "layers.py", root]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_sound_tree_passes(tmp_path):
    process = check(tmp_path, {})
    assert (process.returncode, process.stderr) == (0, "")


@pytest.mark.parametrize(
    ("name", "line", "complaint"),
    [
        ("host/base/text.c", '#include "host/run/run.h"', "in a higher layer"),
        ("host/base/text.c", "#include <host/run/run.h>", "in a higher layer"),
        ("host/base/text.c", '#include "../run/run.h"', "no path into"),
        ("kernels/step.cu", '#include "host/base/error.h"', "in a higher layer"),
        ("kernels/step.cuh", '#include "quench.h"', "in a higher layer"),
        ("host/other/text.c", "", "in no layer"),
        ("host/run/run.c", "#include <hdf5_hl.h>", "may know HDF5"),
        ("host/run/run.c", '#include "host/store/inside.h"', "may know HDF5"),
        ("host/base/error.c", '#include "host/base/units.h"', "include each other"),
        ("host/run/run.h", "struct error {\n};", "error is defined in host/base/error.h and"),
        ("host/run/run.h", "#define LOCAL(x) x", "LOCAL is defined in host/base/error.h and"),
    ],
)
def test_each_violation_fails(tmp_path, name, line, complaint):
    process = check(tmp_path, {name: line + "\n"})
    assert process.returncode == 1
    (message,) = process.stderr.splitlines()
    assert complaint in message
