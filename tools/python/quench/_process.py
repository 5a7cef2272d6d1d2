"""Runs the command as a child. In this process, its HDF5 could clash with the one that h5py
brings, and a failing GPU would take a notebook with it."""

import codecs
import errno
import fcntl
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import termios
import tty
from collections.abc import Callable
from dataclasses import dataclass

from quench.__main__ import bundled_program
from quench._errors import Error, UsageError

FAILURE = "quench: "  # begins the command's last words
PIECE = re.compile(r"\r(?P<bar>[^\r\n\033]*)\033\[K|(?P<line>[^\n]*)\n")


def program() -> str:
    found = os.environ.get("QUENCH") or bundled_program() or shutil.which("quench")
    if found is None:
        raise Error("cannot find the quench command; put it on the PATH, or name it in $QUENCH")
    return found


def output_of(*words: str) -> str:
    return subprocess.run([program(), *words], capture_output=True, text=True, check=True).stdout


def channel() -> tuple[int, int, dict[str, str]]:
    """The two ends of the child's standard error, and its environment. It draws its bar if that is
    a terminal, and writes lines for a log if it is a pipe."""
    # Under a launcher, each Python process runs studies of its own.
    environment = os.environ | {"QUENCH_MPI": "0"}
    if "ipykernel" in sys.modules:
        environment["TERM"] = "xterm"
    elif sys.stderr is None or not sys.stderr.isatty():
        return *os.pipe(), environment
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    size = struct.pack("4H", 1, shutil.get_terminal_size().columns, 0, 0)
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, size)
    return ours, theirs, environment


class MessageForwarder:
    """Passes the child's bar and messages on to sys.stderr, and keeps back why it failed."""

    def __init__(self, reword: Callable[[str], str]) -> None:
        self.reword = reword
        self.decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self.pending = self.bar = self.last_line = ""
        self.failure: str | None = None

    def show(self, text: str) -> None:
        if sys.stderr is not None:
            print(text, end="", file=sys.stderr, flush=True)

    def take(self, piece: re.Match[str]) -> None:
        bar, line = piece["bar"], piece["line"]
        if bar is not None:  # a notebook cannot erase a line, but it can write over one
            self.show(f"\r{bar:{len(self.bar)}}" + ("" if bar else "\r"))
            self.bar = bar
        elif self.failure is not None:
            self.failure += f"\n{line}"
        elif line.startswith(FAILURE):
            self.failure = line.removeprefix(FAILURE)
        else:
            self.last_line = line
            self.show(f"{self.reword(line)}\n")

    def drain(self, descriptor: int) -> None:
        try:
            while data := os.read(descriptor, 1 << 16):
                self.pending += self.decoder.decode(data)
                while piece := PIECE.match(self.pending):
                    self.pending = self.pending[piece.end() :]
                    self.take(piece)
        except OSError as error:
            if error.errno != errno.EIO:  # how a terminal ends
                raise


@dataclass(frozen=True)
class Outcome:
    status: int
    message: str
    interrupted: bool


def start(words: list[str], text: str, stderr: int, env: dict[str, str]) -> subprocess.Popen[bytes]:
    with tempfile.TemporaryFile() as stdin:
        stdin.write(text.encode())
        stdin.seek(0)
        try:
            return subprocess.Popen(
                [program(), *words], stdin=stdin, stdout=subprocess.DEVNULL, stderr=stderr, env=env
            )
        except OSError as error:
            if error.errno == errno.E2BIG:
                raise UsageError(
                    "a sweep is too long for a keyword; put it in the config, or write it as "
                    "{'from': ..., 'to': ..., 'count': ...}"
                ) from None
            raise Error(f"cannot start {program()}: {error.strerror}") from None


def follow(child: subprocess.Popen[bytes], forwarder: MessageForwarder, descriptor: int) -> bool:
    """Whether Ctrl-C came. The first lets the child save its work, and a second kills it."""
    try:
        forwarder.drain(descriptor)
    except BaseException as cause:
        child.terminate()  # not SIGINT: the terminal may have sent that, and a second one kills
        try:
            forwarder.drain(descriptor)
        except BaseException:
            child.kill()
        if not isinstance(cause, KeyboardInterrupt):
            raise
        return True
    finally:
        child.wait()
    return False


def perform(words: list[str], text: str, reword: Callable[[str], str]) -> Outcome:
    """Runs the command with `text` as its input. `reword` edits the lines that are shown."""
    forwarder = MessageForwarder(reword)
    ours, theirs, environment = channel()
    try:
        try:
            child = start(words, text, theirs, environment)
        finally:
            os.close(theirs)
        interrupted = follow(child, forwarder, ours)
    finally:
        os.close(ours)
    status = child.returncode
    unexplained = f"quench was ended by signal {-status}" if status < 0 else forwarder.last_line
    message = forwarder.failure or unexplained or f"quench exited with status {status}"
    return Outcome(status, message, interrupted)
