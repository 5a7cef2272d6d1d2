"""The command line: help, the informative commands, and mistakes."""

import os
import re
import shlex

import pytest
from running import ROOT, read, refusal, simulate, write_study

NO_GPU = {"CUDA_VISIBLE_DEVICES": ""}


def test_every_command_has_help_and_is_in_the_manual(quench):
    overview = quench("--help").stdout
    assert quench(status=2).stderr == overview
    manual = (ROOT / "docs" / "commands.md").read_text()
    commands = re.findall(r"^  (\w+) ", overview, re.MULTILINE)
    assert "run" in commands
    for command in commands:
        text = quench(command, "--help").stdout
        assert text.startswith(f"usage: quench {command}")
        assert quench(command, "-h").stdout == quench("help", command).stdout == text
        assert f"`quench {command}" in manual
        assert [flag for flag in re.findall(r"--[a-z-]+", text) if f"`{flag}" not in manual] == []


def test_the_version_is_the_projects(quench):
    version = re.search(r"project\(quench VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())
    assert quench("--version").stdout == f"quench {version[1]}\n"


def test_each_model_prints_a_config_that_runs(quench):
    models = re.findall(r"^(\w+)  ", quench("models").stdout, re.MULTILINE)
    assert "lif" in models
    for model in models:
        (quench.folder / f"{model}.yaml").write_text(quench("models", model).stdout)
        quench("run", f"{model}.yaml", "--set", "networks=2", "--set", "theory=none")
        assert read(quench.folder / f"{model}.h5")["x_mean"][0, 1:].any()


@pytest.mark.parametrize("config", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.name)
def test_each_shipped_config_can_be_planned(quench, config):
    assert f"file      {config.stem}.h5, " in quench("plan", config).stdout


def test_plan_foretells_the_run_and_writes_nothing(quench):
    study = write_study(quench, phi=[2, 3, 4], gamma=[0, 1], networks=500, theory=["wald"])
    lines = quench("plan", study, "--threads", 3, env=NO_GPU).stdout.splitlines()
    plan = {line[:10].strip(): line[10:] for line in lines}
    assert os.listdir(quench.folder) == [study]
    assert plan["points"] == "6 = 3 of phi x 2 of gamma"
    said = quench("run", study, "--threads", 3, env=NO_GPU).stderr
    assert "Taking the cpu back end, because no GPU is usable: " in said
    assert f"Running on {plan['back end']}, {plan['storage']} storage." in said
    size = float(re.fullmatch(r"study.h5, (.*) kB", plan["file"])[1]) * 1000
    assert 0.7 * size < (quench.folder / "study.h5").stat().st_size <= size
    assert "study.h5 exists" in quench("plan", study).stderr


def test_devices_names_the_path_that_a_run_takes(quench):
    listing = quench("devices", env=NO_GPU | {"QUENCH_CPU": "portable"}).stdout
    assert re.search(r"^cuda +none: \w", listing, re.MULTILINE)
    assert "A run would take cpu (portable)" in listing
    message = refusal(quench, "run", write_study(quench), env=NO_GPU | {"QUENCH_CPU": "mmx"})
    assert "QUENCH_CPU: expected portable, avx2, avx512 or amx" in message


def test_auto_takes_a_usable_gpu_and_says_so(emulated):
    assert "Taking the cuda back end, because" in emulated("run", write_study(emulated)).stderr


def test_verify_checks_every_usable_cpu_path(quench):
    report = quench("verify", env=NO_GPU).stdout
    assert report.startswith("cuda is skipped, because")
    for path in re.findall(r"^cpu +(\w+): usable", quench("devices").stdout, re.MULTILINE):
        assert re.search(rf"cpu \({path}\) .* ms  identical", report)
    assert "checked is identical to the reference" in report.splitlines()[-1]


def test_verify_fails_on_a_gpu_that_fails(emulated):
    process = emulated("verify", "--backend", "cuda", env={"QUENCH_EMULATED_MEMORY": 99}, status=1)
    assert "FAILED" in process.stdout
    assert "identical" not in process.stdout
    assert "checks failed" in process.stderr


@pytest.mark.parametrize("line", ["run study.json", "plan study.json", "verify"])
def test_cuda_without_a_gpu_is_an_error(quench, line):
    write_study(quench)
    message = refusal(quench, *line.split(), "--backend", "cuda", env=NO_GPU, status=1)
    assert "cannot run on a GPU: " in message


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [("DRIVER", 11000, "too old"), ("DRIVER", 0, "no NVIDIA driver"), ("DEVICES", 0, "no GPU")],
)
def test_a_missing_or_old_driver_is_named(emulated, name, value, words):
    env = {f"QUENCH_EMULATED_{name}": value}
    run = ["run", write_study(emulated)]
    assert words in refusal(emulated, *run, "--backend", "cuda", env=env, status=1)
    assert "Running on cpu" in emulated(*run, env=env).stderr


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("rnu study.json", 2, "did you mean 'run'"),
        ("help rnu", 2, "did you mean 'run'"),
        ("study.json", 2, "quench run CONFIG"),
        ("--quiet run study.json", 2, "expected a command before '--quiet'"),
        ("run", 2, "quench run CONFIG"),
        ("run study.json phi=3", 2, "put --set before"),
        ("run study.json --gamma 0.3", 2, "--set gamma=VALUE"),
        ("run study.json --thread 2", 2, "did you mean --threads"),
        ("run study.json -output", 2, "two dashes"),
        ("run study.json -o=out.h5", 2, "`-o FILE`"),
        ("run study.json -o", 2, "needs a value"),
        ("run study.json -o --force", 2, "needs a value"),
        ("run study.json -o ''", 2, "needs a value"),
        ("run study.json --force=no", 2, "takes no value"),
        ("run study.json --force --resume", 2, "only one"),
        ("run study.json --threads 0", 2, "from 1 to"),
        ("run study.json --backend gpu", 2, "auto, cuda, cpu or reference"),
        ("run study.json --backend cpu --device 0", 2, "--device picks GPUs"),
        ("run study.json --storage compact", 2, "dense, sparse or procedural"),
        ("run study.json --memory lots", 2, "such as 500M"),
        ("run study.json --set phi", 2, "KEY=VALUE"),
        ("run study.json --set gama=1", 2, "did you mean gamma"),
        ("run study.json --set phi=2,3", 2, "put a list in brackets"),
        ("run absent.yaml", 2, "absent.yaml: no such file"),
        ("run study.h5 -o out.h5", 2, "this is an HDF5 file"),
        ("run study.json", 2, "study.h5 already exists"),
        ("run study.json -o study.json --force", 2, "both the config and the output"),
        ("run study.json -o .", 2, "a directory"),
        ("run study.json -o -", 2, "standard output"),
        ("run study.json -o absent/out.h5", 1, "directory does not exist"),
        ("run study.json -o study.h5/out.h5", 1, "cannot write"),
        ("run study.json --force --set gamma=2", 2, "from 0 to 1"),
        ("theory study.json", 2, "add -o"),
        ("theory study.json -o out.h5", 2, "--set theory=auto"),
        ("theory study.json -o study.h5 --set theory=auto", 2, "--force"),
        ("show absent.h5", 1, "cannot open absent.h5"),
        ("plot absent.h5", 1, "cannot open absent.h5"),
        ("replay absent.h5 -o out.h5", 1, "cannot open absent.h5"),
        ("show study.json", 1, "not a quench result"),
        ("show study.h5 --csv --config", 2, "only one"),
        ("models lfi", 2, "did you mean lif"),
        ("devices 0", 2, "unexpected '0'"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(quench, line, status, words):
    simulate(quench)
    assert words in refusal(quench, *shlex.split(line), status=status)


@pytest.mark.parametrize("line", ["show study.h5", "replay study.h5 -o out.h5"])
def test_a_truncated_result_is_named(quench, line):
    simulate(quench)
    os.truncate(quench.folder / "study.h5", 5000)
    assert "truncated" in refusal(quench, *line.split(), status=1)
