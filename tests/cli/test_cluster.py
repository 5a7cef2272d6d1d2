"""Ranks of the real Open MPI, all on this machine, and a scheduler's limits."""

import dataclasses
import errno
import os
import re
import resource
import shutil
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path
from signal import SIGCONT, SIGKILL, SIGSTOP, SIGUSR1

import numpy as np
import pytest
from jobs import (
    ALWAYS,
    ANY,
    ENDLESS,
    LOCAL_MPI,
    PATIENCE,
    Job,
    each_study,
    gpus,
    is_suspended,
    large,
    read_report,
    status_of,
    wait_until,
)
from running import read, refusal

NOTE_PID = 'echo $$ > "rank$OMPI_COMM_WORLD_RANK.pid"; exec env "$@"'


@pytest.fixture(scope="module")
def mpirun(binary):
    """with mpirun(job, rank...) as process: each rank is its options, with `env` among them."""
    if not shutil.which("mpirun") or not binary.with_name("libquench-mpi.so").exists():
        pytest.skip("there is no MPI, or quench was built without it")
    if b"open-mpi" not in subprocess.run(["mpirun", "--version"], capture_output=True).stdout:
        pytest.skip("mpirun is not Open MPI's")

    @contextmanager
    def launch(job, *ranks, flags=()):
        words = ["mpirun", "--oversubscribe", "--bind-to", "none", *flags]
        for options in ranks:
            options = {"threads": 1} | options
            variables = [f"{name}={value}" for name, value in options.pop("env", {}).items()]
            words += ["-np", "1", "sh", "-c", NOTE_PID, "sh", *variables, job.command.program]
            words += [*job.words(**options), ":"]
        with job.background(words[:-1], LOCAL_MPI) as process:
            try:
                yield process
            finally:  # SIGKILL would orphan the ranks
                process.terminate()
                process.wait(PATIENCE)

    return launch


def outcome(process, status):
    output, messages = process.communicate(timeout=PATIENCE)
    assert process.returncode == status, messages
    return output + messages


def pid_of(job, rank):
    path = job.folder / f"rank{rank}.pid"
    wait_until(lambda: path.exists() and path.read_text())
    return int(path.read_text())


def is_busy(pid):
    """Whether a thread besides the first has computed for five clock ticks."""
    for task in Path(f"/proc/{pid}/task").iterdir():
        with suppress(OSError):  # it has just ended
            if task.name != str(pid) and int(status_of(task)[11]) >= 5:
                return True
    return False


@each_study
def test_three_ranks_give_the_file_of_one_process(quench, mpirun, study):
    job = Job(quench, study)
    slow = {"env": job.fault(slow=500)}  # or rank 0 might do all the work
    with mpirun(job, slow, {"threads": 2}, {"storage": "procedural"}) as process:
        said = outcome(process, 0)
    assert "rank 0 of 3" in said
    assert said.count("Finished out.h5") == said.count("steady activity") == 1
    job.assert_complete()


def test_every_rank_samples_a_theory_and_stops_within_it(quench, mpirun):
    """The simulation is far too small to keep a rank busy."""
    slow = {"phi": 5, "steps": 2000, "theory": ["dmft"], "theory_steps": 2000}
    job = Job(quench, slow, neurons=10, networks=1)
    with mpirun(job, *3 * [{}]) as process:
        wait_until(lambda: job.path.exists() and all(is_busy(pid_of(job, r)) for r in range(3)))
        process.send_signal(SIGUSR1)
        assert "with no progress" in outcome(process, 75)
    assert not read(job.path)["theory_done"].any()


def test_ranks_with_different_back_ends_give_the_same_curves(emulated, mpirun):
    job = Job(emulated, ANY, steps=30)
    ranks = [{"backend": backend} for backend in ["reference", "cuda", "cpu"]]
    with mpirun(job, *ranks) as process:
        outcome(process, 0)
    job.assert_complete()


@pytest.mark.parametrize("signalled", ["mpirun", "one rank"])
def test_a_signal_checkpoints_every_rank_and_other_ranks_go_on(quench, mpirun, signalled):
    job = Job(quench, ENDLESS, networks=4)

    def samples():
        return np.count_nonzero(read(job.path)["activity"][0], axis=1)

    with mpirun(job, *3 * [{}]) as process:
        wait_until(lambda: job.path.exists() and all(is_busy(pid_of(job, r)) for r in range(3)))
        os.kill(process.pid if signalled == "mpirun" else pid_of(job, 2), SIGUSR1)
        assert outcome(process, 75).count("To go on, with any number of ranks") == 1
    assert len(job.checkpoints()) == 3
    if signalled == "mpirun":
        before = samples()
        with mpirun(job, *2 * [{"resume": True, "checkpoint_every": "0.1s"}]) as process:
            wait_until(lambda: (samples() > before + 1).sum() == 2)
            process.send_signal(SIGUSR1)
            assert "and 3 checkpoints" in outcome(process, 75)
        got, count = read(job.path)["activity"][0], samples()
        expected = Job(quench, ENDLESS, networks=3, steps=int(count.max()) * ENDLESS["bin"]).whole()
        for network in range(3):
            end = count[network]
            assert (got[network, :end] == expected.data["activity"][0, network, :end]).all()


each_size = pytest.mark.parametrize("ranks", [3, pytest.param(16, marks=large("starts 16 ranks"))])


def hold_syncs(job):
    """An environment in which, once the file is made, syncs wait; and what lets them go on."""
    hold = job.folder / "hold"
    hold.touch()
    return job.fault(match="sync */out.h5", hold=str(hold)), hold.unlink


@each_size
def test_rank_0_serves_the_others_while_it_syncs(quench, mpirun, ranks):
    """Its own worker waits at its first checkpoint, so the others must do all the rest."""
    job = Job(quench, ANY, neurons=24, noise=0.6, networks=64, theory="none")
    job.whole()
    env, release = hold_syncs(job)
    each = {"checkpoint_every": ALWAYS}
    with mpirun(job, each | {"env": env}, *(ranks - 1) * [each]) as process:
        wait_until(lambda: job.log.exists() and sum(map(len, job.writes("lifetime"))) // 4 >= 32)
        assert not job.done().any()
        release()
        outcome(process, 0)
    job.assert_complete()


@each_size
def test_the_syncs_of_a_stop_do_not_grow_with_the_ranks(quench, mpirun, ranks):
    job = Job(quench, ENDLESS, networks=ranks)
    env, release = hold_syncs(job)
    with mpirun(job, {"env": env}, *(ranks - 1) * [{}]) as process:
        pids = [pid_of(job, rank) for rank in range(ranks)]
        wait_until(lambda: all(map(is_busy, pids)))
        before = len(job.calls())
        process.send_signal(SIGUSR1)
        # A worker ends once rank 0 has taken its checkpoint.
        wait_until(lambda: not any(map(is_busy, pids[1:])))
        release()
        outcome(process, 75)
    assert len(job.checkpoints()) == ranks
    # Two for the checkpoints that came first, and two for all that came meanwhile.
    assert sum(call.name == "sync" for call in job.calls()[before:]) <= 4
    assert f"and {ranks} checkpoints" in job.run(status=75, resume=True, max_time="1s")


@pytest.mark.parametrize("rank", [0, 2])
def test_a_killed_rank_loses_nothing_that_was_finished(quench, mpirun, rank):
    job = Job(quench, ANY)
    lead = {
        "env": job.fault("done", count=2, signal=SIGSTOP, slow=3000),
        "checkpoint_every": "0.1s",
    }
    with mpirun(job, lead, {}, {}) as process:
        wait_until(lambda: is_suspended(pid_of(job, 0)))
        before = job.done()
        os.kill(pid_of(job, rank), SIGKILL)
        outcome(process, 128 + SIGKILL)
    assert before.any()
    assert job.done()[before].all()
    job.assert_sound()
    job.finish()


@large("takes 30 s")
def test_a_rank_that_dies_unnoticed_by_the_launcher_is_given_up(quench, mpirun):
    job = Job(quench, ANY)
    lead = {"env": job.fault("done", signal=SIGSTOP, slow=3000), "checkpoint_every": "0.1s"}
    with mpirun(job, lead, {}, {}) as process:
        wait_until(lambda: is_suspended(pid_of(job, 0)))
        os.kill(pid_of(job, 2), SIGSTOP)
        os.kill(pid_of(job, 0), SIGCONT)
        assert "1 of the 3 MPI ranks stopped answering" in outcome(process, 1)
    job.assert_sound()
    job.finish()


@pytest.mark.parametrize(
    ("rank", "status", "cause"),
    [
        ({"set": "seed=2"}, 2, "ranks 0 and 1 differ"),
        ({"backend": "cuda", "env": gpus(corrupt=1)}, 1, "rank 1: GPU 0 disagrees"),
    ],
)
def test_one_wrong_rank_stops_all_before_any_work(emulated, mpirun, rank, status, cause):
    job = Job(emulated, ANY)
    with mpirun(job, {}, rank) as process:
        assert outcome(process, status).count(cause) == 1
    assert not list(job.folder.glob("out.h5*"))


def test_a_failed_write_ends_all_ranks(quench, mpirun):
    job = Job(quench, ANY)
    lead = {"env": job.fault("activity", count=4, errno=errno.ENOSPC, lasting=True, slow=500)}
    with mpirun(job, lead, {}, {}) as process:
        assert outcome(process, 1).count("No space left on device") == 1
    job.assert_sound()
    job.finish()


@pytest.mark.parametrize(("devices", "own"), [(4, [0b1001, 0b0010, 0b0100]), (2, [1, 2, 1])])
def test_a_rank_touches_only_its_own_gpus(emulated, mpirun, devices, own):
    job = Job(emulated, ANY, steps=60, theory="none")
    ranks = [{"backend": None, "env": gpus(devices=devices, report=rank)} for rank in range(3)]
    with mpirun(job, *ranks) as process:
        outcome(process, 0)
    assert [read_report(job.folder / str(rank))["contexts"] for rank in range(3)] == own
    job.assert_complete()


@pytest.mark.parametrize(
    "variables",
    [{}, {"SLURM_NTASKS": 4}, {"OMPI_COMM_WORLD_SIZE": 1}, {"PMI_SIZE": 2, "QUENCH_MPI": 0}],
)
def test_a_plain_run_never_loads_mpi(quench, variables):
    loaded = Job(quench, ANY, steps=30).run(env={"LD_DEBUG": "files"} | variables)
    assert "libhdf5" in loaded
    assert not re.search(r"libmpi|libquench-mpi", loaded)


def test_ranks_without_the_mpi_module_are_refused(quench, tmp_path_factory):
    alone = shutil.copy(quench.program, tmp_path_factory.mktemp("alone"))
    command = dataclasses.replace(quench, program=alone)
    message = refusal(command, *Job(quench, ANY).words(), status=1, env={"PMI_SIZE": 2})
    assert "MPI could not be loaded" in message


def test_a_run_keeps_within_what_slurm_grants(quench):
    job = Job(quench, {"neurons": 8000, "phi": 5, "networks": 2, "steps": 4, "theory": "none"})
    granted = {"SLURM_CPUS_PER_TASK": 1, "SLURM_MEM_PER_NODE": 100}
    assert "1 thread, procedural storage" in job.run(env=granted, threads=None)
    job.assert_complete()


def test_a_run_keeps_within_ulimit(quench):
    """Dense storage would take 512 MB."""
    job = Job(quench, {"neurons": 16_000, "phi": 5, "networks": 1, "steps": 3, "theory": "none"})

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))

    assert "procedural storage" in quench(*job.words(), preexec_fn=limit).stderr
    assert job.done().all()
