"""Whole runs on emulated GPUs. QUENCH_GPU_CALLS=all fails every call in turn, not a sample."""

import os
from random import Random

import pytest
from jobs import (
    ALWAYS,
    ANY,
    ENDLESS,
    PATIENCE,
    Job,
    assert_same,
    each_study,
    gpus,
    read_report,
    wait_until,
)
from running import read, refusal

# Few enough kernel launches to be quick under emulation.
SHORT = {"steps": 60, "theory": "none"}


@each_study
@pytest.mark.parametrize(("device", "used"), [(None, 0b111), ("2,0", 0b101)])
def test_several_gpus_give_the_result_of_the_cpu(emulated, study, device, used):
    job = Job(emulated, study, **SHORT)
    job.run(env=gpus(devices=3, report="report"), backend=None, device=device)
    job.assert_complete()
    report = read_report(emulated.folder / "report")
    assert report["contexts"] == used
    assert report["resources"] == 0


def test_a_theory_on_gpus_has_the_curves_of_the_cpu(emulated):
    whole = Job(emulated, ANY, steps=30).whole()
    words = ["theory", "study.json", "-o", "theory.h5", "--device", "0,2"]
    messages = emulated(*words, env=gpus(devices=3, report="report")).stderr
    assert "Sampling on cuda (GPU 0" in messages
    theory = read(emulated.folder / "theory.h5")
    assert "x_dmft" in theory
    assert_same(theory, {name: whole.data[name] for name in theory})
    report = read_report(emulated.folder / "report")
    assert report["contexts"] == 0b101
    assert report["launches"] > 0
    assert report["resources"] == 0


@pytest.mark.parametrize(
    "keys",
    [
        "model: lif, phi: 6, noise: 0.2, replicas: 2, steps: 8, graph: core, density: 0.5",
        "model: stochastic, phi: 3, steps: 12",
        "model: alpha, phi: 2, input: 3, dt: 0.05, duration: 1",
    ],
)
def test_each_model_is_sampled_alike_on_a_gpu(emulated, keys):
    (emulated.folder / "study.yaml").write_text(f"{{{keys}, theory_samples: 8192}}")
    for backend in ("cpu", "cuda"):
        emulated("theory", "study.yaml", "-o", f"{backend}.h5", "--backend", backend)
    on_cpu = read(emulated.folder / "cpu.h5")
    assert on_cpu["x_dmft"].max() > 0.02
    assert_same(read(emulated.folder / "cuda.h5"), on_cpu)


def test_a_gpu_that_gives_other_bits_samples_no_theory(emulated):
    (emulated.folder / "study.yaml").write_text("{phi: 5, theory_samples: 8192}")
    message = refusal(emulated, "theory", "study.yaml", "-o", "t.h5", status=1, env=gpus(corrupt=1))
    assert "GPU 0 disagrees with the CPU on the first steps of dmft" in message


def test_a_theory_too_large_for_the_gpu_is_refused(emulated):
    words = Job(emulated, ANY, theory_samples=4e6).words(backend="cuda")
    message = refusal(emulated, *words, status=1, env=gpus(memory=1e6))
    assert "the theory needs" in message
    assert "of GPU memory" in message
    assert "use --backend cpu" in message


def test_work_is_spread_evenly_over_the_gpus(emulated):
    def peak_bytes(devices):
        job = Job(emulated, ENDLESS, networks=2 * devices)
        env = gpus(devices=devices, multiprocessors=1, report="report")
        with job.start(env, backend="cuda", force=True, checkpoint_every=ALWAYS) as process:
            wait_until(lambda: len(job.checkpoints()) == 2 * devices)
            process.terminate()
            assert process.wait(PATIENCE) == 75
        return read_report(emulated.folder / "report")["peak_bytes"]

    assert peak_bytes(1) == peak_bytes(3)


def test_a_gpu_that_is_not_there_is_refused(emulated):
    words = Job(emulated, ANY).words(backend=None, device="0,2")
    assert "the last is number 1" in refusal(emulated, *words, env=gpus(devices=2))


@each_study
def test_the_self_test_stops_a_gpu_that_gives_other_bits(emulated, study):
    words = Job(emulated, study).words(backend=None)
    message = refusal(emulated, *words, status=1, env=gpus(corrupt=1))
    assert "GPU 0 disagrees with the CPU" in message


@pytest.mark.parametrize(("left", "storage"), [(900_000, "dense"), (100_000, "procedural")])
def test_batches_shrink_when_another_program_takes_the_memory(emulated, left, storage):
    """A network's matrix takes 131 kB."""
    keys = {"neurons": 256, "networks": 24, "phi": [3, 5], "steps": 16, "theory": "none"}
    job = Job(emulated, keys)
    messages = job.run(env=gpus(memory=4e9, taken=4e9 - left), backend="cuda")
    assert "up to 24 networks a batch, dense storage" in messages
    assert f"Memory ran out; trying {storage} storage, with a batch size of" in messages
    job.assert_complete()


def test_a_gpu_with_no_memory_left_is_named(emulated):
    words = Job(emulated, ANY).words(backend="cuda")
    env = gpus(memory=4e9, taken=4e9)
    assert "out of memory on the GPU" in refusal(emulated, *words, status=1, env=env)


@each_study
def test_a_failure_of_any_gpu_call_is_named_and_can_be_resumed(emulated, study):
    job = Job(emulated, study, **SHORT, networks=2)
    job.run(env=gpus(report="report"), backend="cuda")
    calls = range(1, read_report(emulated.folder / "report")["calls"] + 1)
    if os.environ.get("QUENCH_GPU_CALLS") != "all":
        # The GPU's self-test makes most of the calls; the last close the engines.
        late = calls[len(calls) * 2 // 3 :]
        calls = [*calls[:3], *Random(1).sample(calls, 5), *late[:: len(late) // 12], calls[-1]]
    kept = 0
    for call in calls:
        job.path.unlink(missing_ok=True)
        env = gpus(fail_call=call, report="report")
        process = emulated(*job.words(backend="cuda"), env=env, status=None)
        report = read_report(emulated.folder / "report")
        assert report["resources"] == 0
        # How many calls there are depends on which worker gets which job.
        assert process.returncode == (call <= report["calls"]), call
        if process.returncode == 1:
            message = process.stderr.splitlines()[-1]
            assert "failed" in message
            assert "GPU" in message
            assert ("--resume goes on" in message) == job.path.exists()
        if job.path.exists():
            job.assert_sound()
            kept += process.returncode == 1 and job.done().any()
            job.finish()
    assert kept > 0
