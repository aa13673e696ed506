"""The CPU time and peak memory of one run of `aga`."""

import multiprocessing
import os
import resource
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

# Each file's text, or the length of a sparse file of zeros.
Files = Mapping[str, str | int]

# A run that has gone wrong must not take the machine with it.
MOST_CPU_SECONDS = 20
MOST_WALL_SECONDS = 120
MOST_BYTES = 2 << 30


@dataclass(frozen=True)
class Run:
    status: int
    seconds: float
    megabytes: float
    # The start of standard error.
    said: str

    def ending(self) -> str:
        """How the run ended, for a row that expected something else."""
        if self.status < 0:
            return f"stopped by {signal.Signals(-self.status).name}"
        first_line = self.said.partition("\n")[0]
        return f"status {self.status}: {first_line}"


@contextmanager
def folder_of(make: Callable[[], Files]) -> Iterator[Path]:
    """A temporary folder that holds the files.

    A child's peak memory starts from its parent's, so the files are made in another process.
    """
    with tempfile.TemporaryDirectory(prefix="aga-bench-") as name:
        folder = Path(name)
        writer = multiprocessing.get_context("fork").Process(target=lambda: write(folder, make()))
        writer.start()
        writer.join()
        if writer.exitcode != 0:
            raise RuntimeError("an input could not be written")
        yield folder


def write(folder: Path, files: Files) -> None:
    for name, content in files.items():
        with (folder / name).open("w", encoding="utf-8") as file:
            if isinstance(content, int):
                file.truncate(content)
            else:
                file.write(content)


def confine() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_SECONDS, MOST_CPU_SECONDS + 1))
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.alarm(MOST_WALL_SECONDS)


def measure(aga: Path, command: str, folder: Path) -> Run:
    """Runs a command in the folder. It counts CPU time, which a busy machine disturbs least."""
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(
            [aga, *command.split()],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            preexec_fn=confine,
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        said = errors.read(4096).decode(errors="replace")
    # Linux gives `ru_maxrss` in KiB.
    megabytes = usage.ru_maxrss * 1024 / 1e6
    return Run(child.returncode, usage.ru_utime + usage.ru_stime, megabytes, said)
