"""The default number of threads against one, on an idle machine and on a shared one."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from bench.measure import Bench
from bench.peers import Study
from bench.report import table

ONE: Study = {"networks": 1}
STUDIES: dict[str, Study] = {
    "`lif`, 12,500 neurons that seldom fire": ONE
    | {
        "neurons": 12_500,
        "steps": 10_000,
        "density": 0.1,
        "mu": -50,
        "gamma": 0.99,
        "input": 0.011,
        "noise": 0.01,
        "x0": 0,
    },
    "`lif`, 8000 neurons": ONE | {"neurons": 8000, "steps": 300, "phi": 5},
    "`lif`, a million neurons": ONE | {"neurons": 10**6, "steps": 20, "phi": 5, "degree": 100},
    "`lif`, 500 networks of 1000": {"neurons": 1000, "networks": 500, "steps": 100, "phi": 5},
    "`rate`, 2500 neurons": ONE
    | {"model": "rate", "neurons": 2500, "steps": 2000, "phi": 1, "gain": 6},
    "`alpha`, 6000 neurons": ONE
    | {"model": "alpha", "neurons": 6000, "duration": 30, "mu": 0.5, "phi": 1, "input": 1.5},
}


@contextmanager
def busy_processes(count: int) -> Iterator[None]:
    """Loops that end with this process, however that ends."""
    loop = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(100_000))"
    with ExitStack() as stack:
        for _ in range(count):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", loop]))
            stack.callback(process.kill)
        yield


def busy(bench: Bench, paths: Sequence[str]) -> str:
    """Two threads against one, beside 0, 1 and 2 busy processes"""
    rows = []
    for name, study in STUDIES.items():
        if bench.quick:
            study = study | {"neurons": min(study["neurons"], 500)}
        row = [name]
        for others in range(3):
            one, two = (bench.quench(name, study, "--threads", threads) for threads in "12")
            with busy_processes(others):
                bench.time([one, two])
            row += [f"{one.median:.2f}"] * (others == 0) + [f"{two.median / one.median:.2f}"]
        rows.append(row)
    head = ["study", "one thread, idle (s)", "idle", "beside one", "beside two"]
    note = "The last three columns are the time of two threads over that of one, at the same load."
    return f"{note}\n\n{table(head, rows)}"
