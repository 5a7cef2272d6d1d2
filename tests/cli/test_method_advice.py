"""The advice on `method`, and the plan for deferred weights."""

import re

import numpy as np
import pytest
from running import read, refusal, simulate, write_study

CPU = ["--backend", "cpu", "--threads", 2]
WIDE = {"neurons": 10_000, "steps": 10, "networks": 1}
LONG = {"neurons": 300, "steps": 3000, "networks": 1, "method": "deferred"}
MILLION = {"neurons": 1e6, "steps": 50, "networks": 1, "method": "deferred"}
SWEEP = {"from": 3, "to": 5, "count": 64}


def advice(messages):
    """The method that is advised and its gain, or None."""
    found = re.search(r"Note: 'method: (\w+)' would .* about (\d+) times faster(.*)", messages)
    assert not found or "other networks from the same law" in found[3]
    return found and (found[1], int(found[2]))


def advised(quench, *options, **keys):
    return advice(quench("plan", write_study(quench, **keys), *CPU, *options).stderr)


def planned(quench, *options, **keys):
    lines = quench("plan", write_study(quench, **keys), *CPU, *options).stdout.splitlines()
    return {line[:10].strip(): line[10:] for line in lines}


def megabytes(plan):
    number, unit = plan["memory"].split()
    return float(number) * {"MB": 1, "GB": 1000}[unit]


@pytest.mark.parametrize("model", ["lif", "stochastic", "rate"])
def test_the_much_faster_method_is_named_and_then_nothing_more_is_said(quench, model):
    for keys, faster in (WIDE, "deferred"), (LONG, "neurons"):
        assert advised(quench, model=model, **keys)[0] == faster
        assert advised(quench, model=model, **keys | {"method": faster}) is None


def test_the_gain_grows_with_the_neurons_and_counts_every_size(quench):
    small, large, both = (
        advised(quench, "--memory", "100G", **WIDE | {"neurons": n})[1]
        for n in [4000, 16_000, [4000, 16_000]]
    )
    assert 3 * small < large < 5 * small
    assert small < both < large


def test_a_matrix_that_has_to_be_drawn_again_raises_the_gain(quench):
    keys = WIDE | {"steps": 50}
    assert advised(quench, "--memory", "50M", **keys)[1] > advised(quench, **keys)[1]


@pytest.mark.parametrize(
    "keys",
    [
        {"neurons": 300, "steps": 50},
        {"neurons": 300, "steps": 50, "method": "deferred"},
        WIDE | {"phi": 0, "mu": 2},
        WIDE | {"phi": 0, "mu": 2, "method": "deferred"},
        WIDE | {"phi": 0, "mu": 2, "model": "stochastic", "method": "cohorts"},
        WIDE | {"self_connections": False},
        WIDE | {"density": [1, 0.9]},
        {"model": "alpha", "neurons": 10_000, "dt": 0.1, "duration": 1},
    ],
    ids=str,
)
def test_nothing_is_said_if_the_other_method_gains_little_or_cannot_serve(quench, keys):
    assert advised(quench, **keys) is None


def test_a_method_that_does_not_fit_is_not_advised(quench):
    keys = MILLION | {"method": "neurons"}
    assert advised(quench, "--memory", "300M", **keys)[0] == "deferred"
    assert advised(quench, "--memory", "100M", **keys) is None


def test_run_gives_the_plans_advice_unless_it_is_quiet(quench):
    keys = {"neurons": 3000, "steps": 3, "networks": 1}
    expected = advised(quench, **keys)
    assert expected[0] == "deferred"
    assert advice(quench("run", "study.json", *CPU).stderr) == expected
    assert quench("run", "study.json", "--force", "--quiet").stderr == ""


def test_no_gain_is_claimed_for_a_gpu(emulated):
    messages = emulated("plan", write_study(emulated, **WIDE), "--backend", "cuda").stderr
    assert advice(messages)[0] == "deferred"
    assert "the gain on a GPU is not known" in messages


def test_deferred_weights_have_no_storage(quench):
    expected = simulate(quench, method="deferred")["activity"]
    plan, run = (quench(command, "study.json", "-o", "new.h5") for command in ["plan", "run"])
    assert "method    deferred" in plan.stdout
    assert "deferred weights." in run.stderr
    assert "storage" not in plan.stdout + plan.stderr + run.stderr
    said = quench("run", "study.json", "--force", "--storage", "dense").stderr
    assert "--storage has no effect" in said
    np.testing.assert_array_equal(read(quench.folder / "study.h5")["activity"], expected)


@pytest.mark.parametrize("command", ["plan", "run"])
def test_deferred_weights_that_cannot_fit_are_refused(quench, command):
    study = write_study(quench, **MILLION | {"neurons": [100, 1e7]})
    message = refusal(quench, command, study, *CPU, "--memory", "1G", status=1)
    assert "10000000 neurons needs 1.5" in message
    assert "lower steps or neurons, or raise --memory" in message
    assert "storage" not in message


def test_fewer_points_share_their_normals_if_memory_is_short(quench):
    keys = {"neurons": 50_000, "steps": 5, "networks": 2, "method": "deferred", "phi": SWEEP}
    assert megabytes(planned(quench, "--memory", "40MB", **keys)) <= 40
    assert megabytes(planned(quench, **keys)) > 100
    np.testing.assert_array_equal(
        simulate(quench, *CPU, "--memory", "40MB", **keys)["activity"],
        simulate(quench, *CPU, **keys)["activity"],
    )


def test_a_sweep_of_large_networks_keeps_its_checkpoints_small(quench):
    def memory(points):
        keys = MILLION | {"phi": SWEEP | {"count": points}}
        return megabytes(planned(quench, "--threads", 1, **keys))

    assert memory(8) < memory(32) == memory(64)


def test_threads_split_one_large_network_but_not_many_small_ones(quench):
    assert planned(quench, **MILLION)["back end"].endswith("2 threads, 2 to a network")
    many = MILLION | {"neurons": 1000, "networks": 500}
    assert planned(quench, **many)["back end"].endswith("2 threads")
