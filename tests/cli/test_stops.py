"""Signals and --max-time. A job that ignored one would never end, so no test needs a clock."""

import shlex
import signal
from signal import SIGTERM

import pytest
from jobs import ANY, ENDLESS, PATIENCE, Job, each_study, wait_until
from running import read


def go_on(job, messages):
    """Runs the command that the messages end with."""
    *_, lead, command = messages.splitlines()
    assert lead == "To go on:"
    assert "--force" not in command
    job.command(*shlex.split(command)[1:])


def stop_once_running(job, number=SIGTERM, **options):
    with job.start(**options) as process:
        messages = ""
        while "% done" not in messages:
            line = process.stderr.readline()
            assert line, messages
            messages += line
        process.send_signal(number)
        messages += process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 75, messages
    return messages


@each_study
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGUSR1", "SIGHUP", "SIGXCPU"])
def test_a_signal_keeps_everything_and_says_how_to_go_on(quench, study, name):
    job = Job(quench, study)
    env = job.fault("activity", count=5, signal=signal.Signals[name])
    words = job.words(force=True, quiet=True, threads=1)
    process = quench(
        *words, env=env, status=75, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)
    )
    assert "stopped on request; all work so far is kept in out.h5" in process.stderr
    assert 0 < job.done().sum() == sum(map(len, job.writes("lifetime"))) // 4 < job.done().size
    assert (read(job.path)["summarised"] == job.done().sum(axis=1)).all()
    job.assert_sound()
    go_on(job, process.stderr)
    job.assert_complete()


def test_under_nohup_a_hangup_is_ignored(quench):
    job = Job(quench, ANY)
    env = job.fault("activity", signal=signal.SIGHUP)
    quench(*job.words(), env=env, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    job.assert_complete()


def test_max_time_checkpoints_the_networks_in_flight(quench):
    job = Job(quench, ENDLESS, networks=5)

    def has_stopped_in_flight():
        assert "stopped at --max-time" in job.run(status=75, resume=True, max_time="0.3s")
        return len(job.checkpoints()) == 2

    wait_until(has_stopped_in_flight)
    assert not job.done().any()
    assert "and 2 checkpoints" in job.run(status=75, resume=True, max_time="0.1s")


def test_a_file_of_checkpoints_stays_until_the_last_of_its_jobs_is_saved_again(quench):
    job = Job(quench, ENDLESS, networks=2)
    stop_once_running(job)
    contents = [path.read_bytes() for path in set(job.checkpoints())]
    for path in set(job.checkpoints()):
        path.unlink()
    shared = job.folder / "out.h5.checkpoints" / f"{7:016x}.ckpt"
    shared.write_bytes(b"".join(contents))
    for threads in 1, 2:
        assert "and 2 checkpoints" in stop_once_running(job, resume=True, threads=threads)
        assert shared.exists() == (threads == 1)


def test_a_stop_does_not_wait_for_a_step_of_a_very_large_network(quench):
    """One step draws 10^13 weights."""
    job = Job(quench, {"neurons": 5 * 10**6, "phi": 5, "x0": 0.4, "theory": "none"}, networks=1)
    assert "To go on" in stop_once_running(job, signal.SIGINT, storage="procedural")
    assert len(job.checkpoints()) == 1


def test_a_stop_does_not_wait_for_a_theory(quench):
    slow = {"phi": 5, "steps": 2000, "theory": ["dmft"], "theory_steps": 2000}
    job = Job(quench, slow, neurons=10, networks=1)
    assert "with no progress" in job.run(status=75, max_time="0.5s")
    assert not read(job.path)["theory_done"].any()
    words = ["theory", "study.json", "-o", "theory.h5"]
    env = job.fault(match="write *", count=30, signal=SIGTERM, after=300_000)
    assert "run the same command again" in quench(*words, env=env, status=75).stderr
    assert not list(quench.folder.glob("theory.h5*"))


@each_study
def test_a_stop_keeps_the_theory_that_is_solved(quench, study):
    job = Job(quench, study)
    env = job.fault(job.whole().curves[0], count=2, signal=SIGTERM)
    job.run(status=75, env=env, threads=1)
    assert 0 < read(job.path)["theory_done"].sum() < len(job.done())
    job.assert_sound()
    job.finish()


def test_a_stop_leaves_a_slow_summary_for_later(quench):
    job = Job(quench, ANY)
    messages = job.run(status=75, env=job.fault("x_mean", signal=SIGTERM, slower=80_000))
    assert job.done().all()
    assert not read(job.path)["summarised"].all()
    job.assert_sound()
    go_on(job, messages)
    job.assert_complete()


def test_a_try_that_only_summarises_has_made_progress(quench):
    job = Job(quench, ANY)
    job.run(status=-signal.SIGKILL, env=job.fault("x_mean", signal=signal.SIGKILL))
    assert job.done().all()
    env = job.fault("x_mean", count=2, signal=SIGTERM, slower=200_000)
    assert "stopped on request; all work" in job.run(status=75, resume=True, env=env)


def test_a_stop_during_creation_leaves_nothing(quench):
    job = Job(quench, ANY)
    messages = job.run(status=75, env=job.fault(match="reserve *", signal=SIGTERM))
    assert "before out.h5 was made" in messages
    assert not list(quench.folder.glob("out.h5*"))
    go_on(job, messages)
    job.assert_complete()


@pytest.mark.parametrize("by", ["signal", "clock"])
def test_a_stop_during_a_top_up_leaves_the_file_as_it_was(quench, by):
    job = Job(quench, ANY)
    job.path.write_bytes(job.whole(2).bytes)
    if by == "signal":
        job.run(status=75, env=job.fault(match="reserve *", signal=SIGTERM), resume=True)
    else:
        job.run(
            status=75, env=job.fault(match="reserve *", slower=10**5), resume=True, max_time=0.1
        )
    assert job.path.read_bytes() == job.whole(2).bytes
    assert [path.name for path in quench.folder.glob("out.h5*")] == ["out.h5"]
    job.finish()


def test_a_stop_ends_a_merge_at_the_next_write(quench):
    job = Job(quench, ANY)
    words = ["merge", *job.shards(2), "-o", "out.h5"]
    span = job.whole().spans["activity"]
    env = job.fault(match="write *", signal=SIGTERM, **{"from": span.start, "to": span.stop})
    assert "run the same command again" in quench(*words, env=env, status=75).stderr
    assert sum(call.offset in span for call in job.calls()) == 1
    assert not list(quench.folder.glob("out.h5*"))
    quench(*words)
    job.assert_complete()
