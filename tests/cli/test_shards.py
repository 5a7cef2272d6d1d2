"""--shard and merge."""

import shutil
from signal import SIGTERM

import pytest
from jobs import ANY, Job, each_study
from running import refusal


@each_study
@pytest.mark.parametrize(("networks", "count"), [(4, 5), (1, 5)], ids=["uneven", "some empty"])
def test_merged_shards_equal_one_run(quench, study, networks, count):
    job = Job(quench, study, networks=networks)
    quench("merge", *reversed(job.shards(count)), "-o", "out.h5")
    job.assert_complete()


@each_study
def test_a_stopped_shard_is_refused_then_resumed_merged_and_topped_up(quench, study):
    job = Job(quench, study)
    shards = job.shards(3, set="networks=2")
    own = {"output": shards[1], "shard": "1/3", "set": "networks=2", "threads": 1}
    env = job.fault(match=f"write */{shards[1]}", count=10, signal=SIGTERM)
    job.run(status=75, env=env, force=True, **own)
    assert "shard 1/3, is unfinished" in refusal(quench, "merge", *shards, "-o", "out.h5")
    job.run(resume=True, **own)
    quench("merge", *shards, "-o", "out.h5")
    job.finish()


def test_merge_names_what_is_wrong_with_its_shards(quench):
    job = Job(quench, ANY, steps=60, theory="none")
    a, b, c = job.shards(3)
    shutil.copy(quench.folder / b, quench.folder / "copy.h5")
    job.run(output="seed.h5", shard="2/3", set="seed=2")
    job.run(output="half.h5", shard="1/2")
    for words, cause in [
        ([a, c, "-o", "out.h5"], "shard 1/3 is missing"),
        ([a, b, "-o", "out.h5"], "shard 2/3 is missing"),
        ([a, b, c, "copy.h5", "-o", "out.h5"], f"1/3 is repeated, as {b} and as copy.h5"),
        ([a, b, "seed.h5", "-o", "out.h5"], "they differ in 'seed'"),
        ([a, "half.h5", "-o", "out.h5"], "half.h5 is shard 1/2"),
        ([a, b, c, "-o", "copy.h5"], "already exists"),
        ([a, b, c, "-o", c, "--force"], f"would destroy the input {c}"),
    ]:
        assert cause in refusal(quench, "merge", *words)
