"""quench as users install it. `tools/test package` puts the wheel in build/venv-wheel."""

import os
import subprocess

import pytest
from jobs import LOCAL_MPI


class User:
    """Has `programs` on the PATH and nothing of the checkout, and works in `folder`."""

    def __init__(self, programs, folder, cache):
        foreign = ("QUENCH", "QUENCH_PYTHON", "PYTHONPATH", "VIRTUAL_ENV")
        self.folder = folder
        self.env = {name: value for name, value in os.environ.items() if name not in foreign}
        self.env |= LOCAL_MPI | {
            "PATH": f"{programs}:{os.environ['PATH']}",
            "HOME": folder,
            "MPLCONFIGDIR": cache,
            "MPLBACKEND": "agg",
            "OMPI_MCA_rmaps_base_oversubscribe": 1,
        }

    def __call__(self, script, status=0, **env):
        """Runs a line of bash, and gives what it printed."""
        limit = "2h" if "QUENCH_DOCS" in os.environ else "10m"
        process = subprocess.run(
            ["timeout", limit, "bash", "-ec", script],  # which also ends its children
            cwd=self.folder,
            env={name: str(value) for name, value in (self.env | env).items()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert process.returncode == status, f"{script}\n{process.stdout}"
        return process.stdout


@pytest.fixture(scope="session")
def venv(binary):
    path = binary.with_name("venv-wheel")
    if not (path / "bin" / "quench").exists():
        pytest.fail(f"{path} is missing: run tools/test package", pytrace=False)
    return path


@pytest.fixture(scope="session")
def prefix(binary, tmp_path_factory):
    """What `cmake --install` gave, after a move to another folder."""
    folder = tmp_path_factory.mktemp("installed")
    install = ["cmake", "--install", binary.parent, "--prefix", folder / "first"]
    subprocess.run(install, check=True, stdout=subprocess.DEVNULL)
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="session")
def libraries(prefix):
    (library,) = prefix.rglob("libquench.so")
    return library.parent


@pytest.fixture
def user(binary, tmp_path):
    """user(prefix) has the programs of that installation."""
    return lambda prefix: User(prefix / "bin", tmp_path, binary.with_name("matplotlib"))
