"""Jobs that are interrupted, spread out or made to fail, and what must hold of their files."""

import json
import os
import subprocess
import time
from collections import namedtuple
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
from running import read

# A study here has every observable of its model, a theory, two sizes, a point that dies and one
# that never repeats itself. It has over 4096 steps, the longest slice, so it is checkpointed
# within a sample however fast the machine is.
STUDIES = {
    "lif": {
        "model": "lif",
        "neurons": [24, 37],
        "noise": [0, 0.6],
        "phi": 1.2,
        "mu": 0.5,
        "x0": 0.4,
        "populations": [{"name": "e", "fraction": 0.7}, {"name": "i", "fraction": 0.3}],
        "mu_blocks": [[1, -2], [1, -1]],
        "replicas": 2,
        "record": ["intervals", "rates"],
        "networks": 4,
        "steps": 4200,
        "bin": 30,
        "theory_samples": 8192,
        "theory_steps": 30,
    },
}
STUDIES["deferred"] = STUDIES["lif"] | {"method": "deferred", "neurons": [10, 17]}
each_study = pytest.mark.parametrize("study", STUDIES.values(), ids=list(STUDIES))
ANY = STUDIES["lif"]
ENDLESS = {"neurons": 64, "phi": 5, "noise": 0.3, "steps": 10**9, "bin": 20_000, "theory": "none"}

ALWAYS = "0.000001s"  # for --checkpoint-every: after every slice
PATIENCE = 60  # seconds for what should take a moment

LOCAL_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": 1,
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": 1,
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}

Call = namedtuple("Call", "name offset size path")


def large(why):
    wanted = os.environ.get("QUENCH_LARGE_TESTS")
    return pytest.mark.skipif(not wanted, reason=f"{why}: set QUENCH_LARGE_TESTS=1")


def wait_until(condition, pause=0.01):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)


def status_of(task):
    """The fields of a folder of /proc's `stat` that follow the program's name."""
    return (task / "stat").read_text().rpartition(")")[2].split()


def is_suspended(pid):
    return status_of(Path(f"/proc/{pid}"))[0] == "T"


def gpus(**settings):
    """The environment for tests/cuda/emulation.h."""
    return {f"QUENCH_EMULATED_{name.upper()}": value for name, value in settings.items()}


def read_report(path):
    return {name: int(value) for name, value in map(str.split, path.read_text().splitlines())}


def assert_same(got, expected):
    assert got.keys() == expected.keys()
    for name, values in expected.items():
        np.testing.assert_array_equal(got[name], values, err_msg=name, strict=True)


class Job:
    """A study in the command's folder. The options of `quench run` are keywords."""

    wholes = {}  # noqa: RUF012 (shared by all tests, so that each study runs whole only once)

    def __init__(self, command, study, **changes):
        self.command = command
        self.study = study | changes
        self.folder = command.folder
        self.path = self.folder / "out.h5"
        self.log = self.folder / "calls.log"
        (self.folder / "study.json").write_text(json.dumps(self.study))

    def words(self, **options):
        """None leaves an option out."""
        words = ["run", "study.json"]
        for name, value in ({"output": "out.h5", "backend": "cpu", "threads": 2} | options).items():
            if value is not None:
                words += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
        return words

    def run(self, status=0, env=None, **options):
        """Returns the messages."""
        words = self.words(**options)
        return self.command(*words, status=status, env=env, timeout=PATIENCE).stderr

    @contextmanager
    def background(self, words, env=None):
        with subprocess.Popen(
            words,
            cwd=self.folder,
            env=self.command.environment(env),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    def start(self, env=None, **options):
        return self.background([self.command.program, *self.words(**options)], env)

    def fault(self, dataset=None, **settings):
        """The environment for tests/run/faults.c, with a new log. `dataset` aims at its writes."""
        if dataset is not None:
            span = self.whole().spans[dataset]
            settings |= {"match": "write */out.h5", "from": span.start, "to": span.stop}
        self.log.unlink(missing_ok=True)
        module = self.command.program.with_name("libquench-faults.so")
        assert module.is_file(), f"{module} is missing: build with -DQUENCH_TESTS=ON"
        return {"LD_PRELOAD": module, "FAULT_LOG": self.log} | {
            f"FAULT_{name.upper()}": value if isinstance(value, str) else int(value)
            for name, value in settings.items()
        }

    def calls(self):
        lines = self.log.read_text().split("\n")[:-1]
        fields = (line.split(" ", 3) for line in lines)
        return [Call(name, int(offset), int(size), path) for name, offset, size, path in fields]

    def writes(self, dataset):
        """The bytes of a dataset that the logged calls wrote, counted from its start."""
        span = self.whole().spans[dataset]
        return [
            range(call.offset - span.start, call.offset - span.start + call.size)
            for call in self.calls()
            if call.name == "write" and call.path.endswith("/out.h5") and call.offset in span
        ]

    def checkpoints(self):
        """The newest file of each saved job. Jobs may share one."""
        files = {}
        for path in sorted(self.folder.glob("out.h5.checkpoints/*.ckpt")):
            with suppress(FileNotFoundError):  # it has just been replaced
                for record in path.read_bytes().split(b"QNCKPT1\n")[1:]:
                    networks, first_point = record[16:24], record[40:48]
                    files[networks, first_point] = path
        return sorted(files.values())

    def done(self):
        return read(self.path)["done"].astype(bool)

    def whole(self, networks=None):
        """The uninterrupted run."""
        study = self.study | {"networks": networks or self.study["networks"]}
        key = json.dumps(study)
        if key not in self.wholes:
            self.run(output="whole.h5", threads=1, set=f"networks={study['networks']}")
            self.wholes[key] = Whole(self.folder / "whole.h5")
            os.remove(self.folder / "whole.h5")
        return self.wholes[key]

    def assert_sound(self, summarised=()):
        """The file opens, and all that a flag vouches for is right. Summaries are compared if they
        are of all networks, or of the first few when that number is in `summarised`."""
        got, whole = read(self.path), self.whole()
        done = got["done"].astype(bool)
        assert set(np.unique(got["done"])) <= {0, 1}
        for name in whole.rows:
            expected = whole.data[name][:, : done.shape[1]]
            np.testing.assert_array_equal(got[name][done], expected[done], err_msg=name)
        for name in whole.curves:
            solved = got["theory_done"] == 1
            np.testing.assert_array_equal(got[name][solved], whole.data[name][solved], err_msg=name)
        assert (got["summarised"] <= done.sum(axis=1)).all()
        for networks in (self.study["networks"], *summarised):
            points = got["summarised"] == networks
            for name in whole.summaries:
                expected = self.whole(networks).data[name]
                np.testing.assert_array_equal(got[name][points], expected[points], err_msg=name)

    def assert_complete(self):
        assert_same(read(self.path), self.whole().data)
        assert [path.name for path in self.folder.glob("out.h5*")] == ["out.h5"]

    def finish(self, **options):
        """Resumes, which must keep what was done and give the uninterrupted result."""
        done = self.done().sum() if self.path.exists() else None
        messages = self.run(resume=True, **options)
        assert done is None or f"Resuming with {done} of" in messages
        assert "start again" not in messages
        self.assert_complete()
        return messages

    def shards(self, count, **options):
        names = [f"{index}-of-{count}.h5" for index in range(count)]
        for index, name in enumerate(names):
            self.run(output=name, shard=f"{index}/{count}", **options)
        return names


class Whole:
    """A finished file: its data, where each dataset lies, and which flag vouches for it."""

    def __init__(self, path):
        self.data, self.bytes = read(path), path.read_bytes()
        self.spans, self.rows, self.curves, self.summaries = {}, [], [], []
        with h5py.File(path) as file:
            theories = set(file.attrs["theories"].split())
            for name, dataset in file.items():
                if dataset.is_scale:
                    continue
                start = dataset.id.get_offset()
                self.spans[name] = range(start, start + dataset.nbytes)
                if name in ("done", "theory_done", "summarised"):
                    continue
                if [axis[0].name for axis in dataset.dims][:2] == ["/point", "/network"]:
                    self.rows.append(name)
                else:  # coordinates pass for summaries
                    (self.curves if theories & set(name.split("_")) else self.summaries).append(
                        name
                    )
