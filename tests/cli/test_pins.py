"""What users' programs, scripts and published seeds rely on. A failure here is a breaking change.

Commands, flags, keys and datasets may be added. A new model needs rows in KEYS and DIGESTS."""

import ctypes
import hashlib
import inspect
import re
import subprocess

import h5py
import numpy as np
import pytest
from running import ROOT, read, replay, simulate

import quench as package

API = """
enum qn_status { QN_OK = 0, QN_FAILED = 1, QN_INVALID = 2, QN_STOPPED = 3, QN_NO_MEMORY = 4 }
struct qn_error { char message[1024]; }
void qn_progress_fn(void *context, double share_done)
void qn_message_fn(void *context, const char *message)
void qn_activity_fn(void *context, uint64_t point, uint64_t network, const double *activity, \
size_t samples)
const char *qn_version(void)
qn_status qn_study_read(const char *path, const char *const *settings, qn_study **study, \
qn_error *error)
qn_status qn_study_parse(const char *yaml, const char *const *settings, qn_study **study, \
qn_error *error)
void qn_study_free(qn_study *study)
const char *qn_study_config(const qn_study *study)
uint64_t qn_study_points(const qn_study *study)
qn_status qn_study_value(const qn_study *study, uint64_t point, const char *key, double *value, \
qn_error *error)
qn_options *qn_options_new(void)
void qn_options_free(qn_options *options)
qn_status qn_options_set(qn_options *options, const char *name, const char *value, qn_error *error)
void qn_options_on_progress(qn_options *options, qn_progress_fn *callback, void *context)
void qn_options_on_message(qn_options *options, qn_message_fn *callback, void *context)
void qn_options_on_activity(qn_options *options, qn_activity_fn *callback, void *context)
void qn_options_stop(qn_options *options)
qn_status qn_run(const qn_study *study, qn_options *options, const char *path, qn_error *error)
"""

RUNNING = """output set backend threads storage memory device shard force resume checkpoint-every
max-time quiet"""
FLAGS = {
    "run": RUNNING,
    "plan": RUNNING,
    "theory": "output set threads force quiet",
    "show": "csv config",
    "plot": "output kind against point force",
    "scaling": "csv",
    "avalanches": "csv curves",
    "replay": "output point network no-weights backend threads device force quiet",
    "merge": "output force quiet",
    "models": "",
    "devices": "",
    "verify": "backend device",
}
FLAGS["theory"] += " backend memory device"

# Each key with its default.
COMMON_KEYS = """neurons=1000 networks=100 steps=50 bin=1 seed=1 independent=false replicas=1
record=[] theory_samples=262144 theory_steps=200 phi=0 mu=0 density=1 degree=none
degree_log_power=0 mu_blocks=[[1]] phi_blocks=[[1]] density_blocks=[[1]] initial_spikes=none"""
KEYS = {
    "lif": f"""{COMMON_KEYS} self_connections=true x0=0.15 gamma=0.5 theta=1 v_min=0 reset=0
    input=0 input_until=none noise=0 method=neurons""",
    "diffusion": f"""{re.sub(" (steps|replicas|initial_spikes)=[a-z0-9]+", "", COMMON_KEYS)}
    graph=random self_connections=true duration=0.03 dt=1.0e-05 method=grid soft_threshold=false
    v0=0.8 leak=0 rest=0 noise=1 hazard_scale=100000 hazard_power=5""",
    "stochastic": f"""{COMMON_KEYS.replace(" replicas=1", "")} self_connections=true x0=0.15
    method=neurons gamma=0.5 leak_input=true firing=linear u_min=0 u_max=1 refractory=0
    time_scale=1""",
    "alpha": f"""{re.sub(" (steps|replicas|theory_[a-z]+)=[0-9]+", "", COMMON_KEYS)}
    theory_samples=8192 theory_steps=10000 self_connections=false x0=0 duration=3 dt=0.001 alpha=5
    delay=0.2 cutoff=none current_reset=false input=0 input_until=none""",
    "rate": f"""{re.sub("(record|theory_[a-z]+|initial_spikes)=[][a-z0-9]+", "", COMMON_KEYS)}
    self_connections=true gain=1 theta=0 noise=0 method=neurons""",
}

# Type, dimensions: datasets.
RUN_LAYOUT = """
int64 point: point neurons
int64 network: network
int64 time: time
int64 interval: interval
float64 rate: rate
object population: population
float64 point: phi mu density degree degree_log_power x0 initial_spikes gamma theta v_min reset
float64 point: input input_until noise x_steady x_steady_sem
uint8 point: theory_done
uint32 point: summarised
uint8 point network: done
int32 point network: lifetime
uint32 point network time: activity distance
uint32 point network time population: population_activity
uint64 point network interval: network_intervals
uint64 point network rate: network_rates
uint64 point interval: intervals
uint64 point rate: rates
float64 point time: x_mean x_sem x_var alive x_dmft x_dmft_sem x_dmft_tail_sem
float64 point time: distance_mean distance_sem distance_var distance_dmft distance_dmft_sem
float64 point time population: population_mean population_sem population_var
float64 point time population: population_dmft population_dmft_sem
"""
WALD_LAYOUT = "float64 point time: x_wald x_wald_var\nfloat64 point interval: intervals_wald"
REPLAY_LAYOUT = "uint8 time neuron: spikes\nfloat32 time neuron: potential\nuint32 time: activity"
MATRIX_LAYOUT = "float64 target source: weights"
LIST_LAYOUT = "int32 synapse: weight_target weight_source\nfloat64 synapse: weight_value"

TWO = [{"name": "a", "fraction": 0.7}, {"name": "b", "fraction": 0.3, "theta": 0.8}]
# The model, the keys that differ from SEEDED, and the start of the SHA-256 of `activity`.
SEEDED = {"neurons": 257, "networks": 5, "steps": 30, "seed": 2004, "phi": 5}
DIGESTS = [
    ("lif", {}, "8acd377b1696f342"),
    (
        "lif",
        {"seed": 2**64 - 1, "mu": -2, "gamma": 0.9, "v_min": None, "reset": 0.3},
        "6f98d577be249507",
    ),
    ("lif", {"phi": 1, "noise": 0.5, "input": 0.3, "input_until": 10}, "ceb1d5207ccd2437"),
    ("lif", {"phi": 0, "mu": 1, "noise": 0.5, "self_connections": False}, "cb7a1e0ba6775692"),
    ("lif", {"density": 0.3, "mu": 2, "initial_spikes": 40}, "cb829fb58a0a93b5"),
    ("lif", {"neurons": 5000, "degree": 2, "degree_log_power": 1.5}, "c280560b553d45ed"),
    ("lif", {"phi": [4, 5], "gamma": [0.5, 1], "independent": True}, "6135a8d733b94bf7"),
    (
        "lif",
        {"populations": TWO, "density_blocks": [[1, 0.5], [0.2, 0]], "mu": 1},
        "2a85dba09f982277",
    ),
    ("diffusion", {"dt": 0.001, "phi": 0.2, "mu": 0.2, "leak": 2, "rest": 1.5}, "e6938e3dc406119c"),
    (
        "diffusion",
        {
            "dt": 0.005,
            "duration": 0.2,
            "phi": 0.3,
            "soft_threshold": True,
            "graph": "core",
            "density": 0.7,
        },
        "6bae34ca489df13b",
    ),
    (
        "diffusion",
        {
            "dt": 0.01,
            "duration": 0.2,
            "method": "thinning",
            "phi": [0, 0.3],
            "mu": 0.5,
            "leak": 1,
            "rest": 2,
        },
        "a9cfedf834f52e81",
    ),
    ("alpha", {"dt": 0.05, "input": 3}, "bae2807216f71e83"),
    (
        "alpha",
        {"dt": 0.05, "input": 3, "cutoff": 0.3, "current_reset": True, "x0": 0.2},
        "f71f83aee25eb134",
    ),
    ("rate", {}, "3186a256e2e0b055"),
    (
        "rate",
        {"mu": 1, "noise": 0.3, "theta": 0.2, "density": 0.3, "replicas": 2},
        "54f11b0ff7dab8e8",
    ),
    ("stochastic", {"mu": 1}, "f5631e8cc8167711"),
    (
        "stochastic",
        {"phi": 2, "firing": "sigmoid", "u_min": -0.2, "refractory": 2, "time_scale": 0.7},
        "7bc6fc5a6da11697",
    ),
    ("stochastic", {"method": "cohorts", "phi": 0, "mu": 1.5}, "3b249c7f509efd91"),
    (
        "stochastic",
        {"method": "cohorts", "phi": 0, "mu": 1.5, "neurons": 4 * 10**9},
        "f5e5ecafa50fb5a4",
    ),
    ("lif", {"method": "deferred"}, "2496cd58a4713186"),
    (
        "lif",
        {
            "method": "deferred",
            "neurons": 21,
            "populations": TWO,
            "replicas": 2,
            "mu": 1,
            "noise": 0.3,
        },
        "a368f936f8b98942",
    ),
    ("lif", {"method": "deferred", "phi": [4, 5], "independent": True}, "b19fd2dfa7b82e6c"),
    ("stochastic", {"method": "deferred", "mu": 1}, "6a8df8af6561836d"),
    ("rate", {"method": "deferred", "replicas": 2}, "06fa0410dddce1e7"),
    ("rate", {"method": "deferred", "phi": 1, "mu": 1, "gain": 2}, "b3466b1b2098d1e7"),
]


def test_the_header_declares_the_api():
    header = re.sub(r"/\*.*?\*/", "", (ROOT / "include" / "quench.h").read_text(), flags=re.DOTALL)
    header = " ".join(header.split())
    assert [line for line in API.strip().splitlines() if line not in header] == []


def test_the_library_exports_the_api_and_nothing_else(binary):
    listing = subprocess.check_output(
        ["nm", "-D", "--defined-only", binary.with_name("libquench.so.0")], text=True
    )
    functions = {name for name in re.findall(r"(\w+)\(", API) if not name.endswith("_fn")}
    assert {line.split()[-1] for line in listing.splitlines()} == functions


def test_the_library_gives_what_the_command_gives(quench):
    expected = simulate(quench, gamma=0.7)["activity"]
    library = ctypes.CDLL(quench.program.with_name("libquench.so.0"))
    study, error = ctypes.c_void_p(), ctypes.create_string_buffer(1024)
    config = bytes(quench.folder / "study.json")
    assert library.qn_study_read(config, None, ctypes.byref(study), error) == 0
    statuses = [library.qn_run(study, None, bytes(quench.folder / "own.h5"), error) for _ in "12"]
    library.qn_study_free(study)
    assert statuses == [0, 2]
    assert b"already exists" in error.value
    np.testing.assert_array_equal(read(quench.folder / "own.h5")["activity"], expected)


def test_the_python_interface():
    def parameters(function):
        found = inspect.signature(function).parameters.values()
        return str(inspect.Signature([each.replace(annotation=each.empty) for each in found]))

    assert package.__all__ == ["Error", "Stopped", "UsageError", "open", "run"]
    # Any other keyword is a study's key, so a further parameter could take a user's key away.
    assert parameters(package.run) == "(config=None, /, *, output=None, options=None, **keys)"
    assert parameters(package.open) == "(path)"
    assert package.UsageError.__bases__ == (package.Error, ValueError)
    assert package.Stopped.__bases__ == (package.Error,)


@pytest.mark.parametrize("command", FLAGS)
def test_flags(quench, command):
    listed = re.findall(r"^  (?:-o, )?--(\S+)", quench(command, "--help").stdout, re.MULTILINE)
    assert set(FLAGS[command].split()) <= set(listed)


def test_every_model_is_pinned(quench):
    models = set(re.findall(r"^(\w+)  ", quench("models").stdout, re.MULTILINE))
    assert models == KEYS.keys() == {model for model, _, _ in DIGESTS}


@pytest.mark.parametrize("model", KEYS)
def test_keys_and_their_defaults(quench, model):
    (quench.folder / "study.yaml").write_text(f"model: {model}\ntheory: none\n")
    quench("run", "study.yaml")
    config = quench("show", "study.h5", "--config").stdout
    assert set(KEYS[model].split()) <= set(config.replace(": ", "=").splitlines())


@pytest.mark.parametrize("model", [model for model in KEYS if model != "rate"])
def test_the_ranges_of_histograms_have_no_default(quench, model):
    lines = quench("models", model).stdout.splitlines()
    assert {"interval_max: none", "rate_max: none", "age_max: none"} <= set(lines)


def missing(path, *layouts):
    with h5py.File(path) as file:
        found = {
            " ".join([str(dataset.dtype), *dimensions(dataset), name])
            for name, dataset in file.items()
        }
        assert file.attrs["format_version"] == 1
        assert {"kind", "version", "config", "backend"} <= file.attrs.keys()
    rows = [row.split(": ") for layout in layouts for row in layout.strip().splitlines()]
    return {f"{form} {name}" for form, names in rows for name in names.split()} - found


def dimensions(dataset):
    scales = [dataset] if dataset.is_scale else [dimension[0] for dimension in dataset.dims]
    return [scale.name.lstrip("/") for scale in scales]


def test_the_layout_of_files(quench):
    result, detail = quench.folder / "study.h5", quench.folder / "replay.h5"
    keys = {"record": ["intervals", "rates"], "theory": "auto", "theory_samples": 8192}
    simulate(quench, populations=TWO, replicas=2, **keys)
    assert missing(result, RUN_LAYOUT) == set()
    simulate(quench, density=[1, 0.5], **keys)
    assert missing(result, WALD_LAYOUT) == set()
    heading = "point,density,networks,x_steady,x_steady_sem,alive,wald,dmft,dmft_sem\n"
    assert quench("show", result, "--csv").stdout.startswith(heading)
    for point, weights in enumerate([MATRIX_LAYOUT, LIST_LAYOUT]):
        replay(quench, "--point", point)
        assert missing(detail, REPLAY_LAYOUT, weights) == set()


@pytest.mark.parametrize(("model", "keys", "digest"), DIGESTS)
def test_what_a_seed_means(quench, model, keys, digest):
    activity = simulate(quench, model=model, **SEEDED | keys)["activity"]
    assert activity[..., -1].any()
    assert hashlib.sha256(activity.tobytes()).hexdigest()[:16] == digest
