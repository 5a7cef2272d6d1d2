"""The scripts of configs/slurm and the command under a real Slurm, in a cluster of one node that
the tests start on the loopback interface."""

import ipaddress
import os
import pty
import shlex
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from signal import SIGTERM

import pytest
from jobs import ANY, ENDLESS, LOCAL_MPI, PATIENCE, Job, large, wait_until
from running import ROOT

pytestmark = large("starts Slurm")

SCRIPTS = ROOT / "configs" / "slurm"
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "srun")

# The node claims 16 cores whatever it has. A requeued job waits for its credential to expire.
CONFIG = """\
ClusterName=quench
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
TmpFS={folder}
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName={host} NodeAddr={address} CPUs=16 RealMemory=1000
PartitionName=all Nodes=ALL Default=YES
"""


def free_ports(address):
    with socket.create_server((address, 0)) as first, socket.create_server((address, 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


@contextmanager
def daemon(words, env):
    with subprocess.Popen(words, env=env, stdin=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def cluster():
    """The environment in which Slurm's commands reach this cluster, and no other."""
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        pytest.skip(f"Slurm is missing: there is no {', '.join(missing)}")
    if os.geteuid() != 0:
        pytest.skip("slurmd needs root")
    # The daemons listen at the address of the host's name.
    address = socket.gethostbyname(socket.gethostname())
    if not ipaddress.ip_address(address).is_loopback:
        pytest.skip("this host's name does not stand for a loopback address")
    with ExitStack() as stack:
        # The path of a socket must be short.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        folder.chmod(0o755)
        host, ports = socket.gethostname().split(".")[0], free_ports(address)
        config = folder / "slurm.conf"
        config.write_text(CONFIG.format(host=host, address=address, ports=ports, folder=folder))
        for name in "state", "spool":
            (folder / name).mkdir()
        (folder / "munge.key-file").write_bytes(os.urandom(128))
        (folder / "munge.key-file").chmod(0o600)
        foreign = ("SLURM", "SBATCH", "SRUN", "SQUEUE", "SCANCEL")
        env = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        env["SLURM_CONF"] = str(config)
        files = ("socket", "key-file", "pid-file", "seed-file")
        paths = [f"--{name}={folder}/munge.{name}" for name in files]
        stack.enter_context(daemon(["munged", "--foreground", *paths], env))
        wait_until((folder / "munge.socket").exists)
        stack.enter_context(daemon(["slurmctld", "-D"], env))
        stack.enter_context(daemon(["slurmd", "-D", "-N", host], env))
        state = ["sinfo", "--noheader", "--format=%T"]
        wait_until(lambda: subprocess.run(state, env=env, capture_output=True).stdout == b"idle\n")
        yield env


class Slurm:
    """Slurm's commands, in a test's folder."""

    def __init__(self, command, env):
        self.folder = command.folder
        self.env = env | {"QUENCH": command.program} | LOCAL_MPI

    def options(self, env=None):
        merged = {name: str(value) for name, value in (self.env | (env or {})).items()}
        return {"cwd": self.folder, "env": merged, "text": True}

    def __call__(self, *words, env=None, check=True):
        process = subprocess.run(
            words, capture_output=True, timeout=PATIENCE, check=False, **self.options(env)
        )
        assert not check or process.returncode == 0, process.stderr
        return process.stdout + process.stderr

    def submit(self, *words, flags=(), env=None):
        """Returns the job's number."""
        script = [SCRIPTS / "run.sbatch", "study.json", "-o", "out.h5", *words]
        return self("sbatch", "--parsable", "-c1", "-o", "log", *flags, *script, env=env).strip()

    def wait(self):
        wait_until(lambda: not self("squeue", "--noheader"), pause=0.2)

    def outcome(self, number):
        """The exit status of a job's last try, and how often it was requeued."""
        self.wait()
        words = self("scontrol", "show", "job", number).split()
        facts = dict(word.split("=", 1) for word in words if "=" in word)
        return int(facts["ExitCode"].split(":")[0]), int(facts["Restarts"])

    def log(self):
        path = self.folder / "log"
        return path.read_text() if path.exists() else ""


@pytest.fixture
def slurm(quench, cluster):
    commands = Slurm(quench, cluster)
    yield commands
    commands("scancel", "--partition=all")
    commands.wait()


@pytest.fixture
def pmix(binary, slurm):
    if not binary.with_name("libquench-mpi.so").exists() or not shutil.which("ompi_info"):
        pytest.skip("there is no Open MPI, or quench was built without it")
    if "pmix" not in slurm("srun", "--mpi=list"):
        pytest.skip("this Slurm has no PMIx")


@pytest.mark.usefixtures("pmix")
def test_two_tasks_become_ranks_although_the_site_has_no_default_mpi(quench, slurm):
    job = Job(quench, ANY)
    assert slurm.outcome(slurm.submit(flags=["-n2"])) == (0, 0), slurm.log()
    assert "rank 0 of 2" in slurm.log()
    assert "without PMI" not in slurm.log()
    job.assert_complete()


@pytest.mark.usefixtures("pmix")
def test_srun_without_pmi_is_told_what_to_set(quench, slurm):
    job = Job(quench, ANY)
    words = ["srun", "-n2", quench.program, *job.words()]
    assert slurm(*words, check=False).count("set SLURM_MPI_TYPE=pmix") == 1
    assert "rank 0 of 2" in slurm(*words, env={"SLURM_MPI_TYPE": "pmix"})
    job.assert_complete()


@pytest.mark.usefixtures("pmix")
@pytest.mark.parametrize(
    ("mpi", "launcher"),
    [
        ("none", ""),
        ("pmi2", ""),
        ("pmix", ""),
        ("none", "srun --overlap --mpi=pmix -n2"),
        ("none", "mpirun --oversubscribe -np 2"),
    ],
)
def test_a_command_in_an_interactive_shell_is_alone_unless_launched(quench, slurm, mpi, launcher):
    job = Job(quench, ANY)
    command = shlex.join([str(quench.program), *job.words()])
    keyboard, terminal = pty.openpty()
    words = ["srun", "-n2", f"--mpi={mpi}", "--pty", "bash", "--norc"]
    streams = {"stdin": terminal, "stdout": terminal, "stderr": terminal}
    with subprocess.Popen(words, **streams, **slurm.options({"HISTFILE": ""})) as shell:
        try:
            os.read(keyboard, 1)  # the prompt
            os.write(keyboard, f"{launcher} {command} >log 2>&1 </dev/null; exit\n".encode())
            assert shell.wait(PATIENCE) == 0, slurm.log()
        finally:
            shell.kill()
            os.close(keyboard)
            os.close(terminal)
    assert ("rank 0 of 2" in slurm.log()) == bool(launcher)
    job.assert_complete()


@pytest.mark.parametrize("tasks", [1, 2])
def test_a_job_that_advances_is_requeued_at_every_warning(quench, slurm, tasks, request):
    if tasks > 1:
        request.getfixturevalue("pmix")
    Job(quench, ENDLESS, networks=tasks)
    number = slurm.submit(flags=[f"-n{tasks}"])
    for tries in 1, 2:
        wait_until(lambda tries=tries: slurm.log().count("% done") >= tries)
        slurm("scancel", "--batch", "--signal=USR1", number)
        wait_until(lambda tries=tries: slurm.log().count("Resuming with") == tries)
    assert slurm.log().count("stopped on request; all work") == 2
    assert slurm.log().count(f"and {tasks} checkpoint") == 2


def test_a_job_that_makes_no_progress_ends_and_says_why(quench, slurm):
    slow = {"phi": 5, "steps": 2000, "theory": ["dmft"], "theory_steps": 2000}
    Job(quench, slow, neurons=10, networks=1)
    assert slurm.outcome(slurm.submit("--max-time", "0.5s")) == (1, 1), slurm.log()
    assert "makes no progress, so it is not requeued" in slurm.log()
    assert not list(quench.folder.glob("*.stalled"))


def test_a_job_that_fails_is_not_requeued(quench, slurm):
    Job(quench, ANY, gamma=7)
    assert slurm.outcome(slurm.submit()) == (2, 0)
    assert "gamma: expected" in slurm.log()


def test_an_array_requeues_stopped_shards_and_merges_them(quench, slurm):
    job = Job(quench, ANY, networks=2)
    job.whole()
    (quench.folder / "study.json").rename(quench.folder / "out.json")
    # The first try of each shard stops as its file appears.
    fault = job.fault(match="rename *-of-2.h5.partial", signal=SIGTERM)
    variables = shlex.join(f"{name}={value}" for name, value in fault.items())
    wrapper = quench.folder / "struck"
    wrapper.write_text(f'#!/bin/sh\nexec env {variables} {shlex.quote(str(quench.program))} "$@"\n')
    wrapper.chmod(0o755)
    slurm(SCRIPTS / "submit-array", "2", "out.json", "-c1", "-o", "log", env={"QUENCH": wrapper})
    slurm.wait()
    assert slurm.log().count("Resuming with") == 2
    assert not list(quench.folder.glob("*.stalled"))
    job.assert_complete()
