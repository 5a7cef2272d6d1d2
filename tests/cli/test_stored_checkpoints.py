"""Runs that the first release stopped half way, which every later one must finish as it would."""

import hashlib
import tarfile

import pytest
from jobs import assert_same
from running import ROOT, read

ARCHIVE = ROOT / "tests" / "data" / "checkpoints-1.tar.gz"
STUDIES = ["lif", "rate", "alpha", "stochastic", "cohorts", "diffusion", "thinning"]


def test_nobody_has_made_them_again():
    assert hashlib.sha256(ARCHIVE.read_bytes()).hexdigest()[:16] == "a8aadaef4d84e973"


@pytest.mark.parametrize("backend", ["cpu", "reference"])
@pytest.mark.parametrize("study", STUDIES)
def test_a_released_checkpoint_resumes_to_the_released_result(quench, study, backend):
    with tarfile.open(ARCHIVE) as archive:
        for member in archive:
            if member.isfile() and member.name.startswith(f"{study}/"):
                path = quench.folder / member.name.removeprefix(f"{study}/")
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(archive.extractfile(member).read())
    process = quench("run", "study.yaml", "-o", "out.h5", "--resume", "--backend", backend)
    assert "0 of 4 runs finished, and 1 checkpoint." in process.stderr
    assert "start again" not in process.stderr
    assert_same(read(quench.folder / "out.h5"), read(quench.folder / "whole.h5"))
