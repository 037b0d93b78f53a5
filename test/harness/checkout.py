"""Copies of the repository, and shell commands run as a user would run them."""

import os
import shutil
import signal
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

from harness import ROOT


def copy_repository(to: Path) -> Path:
    """Makes a git repository of the working tree as it is now, without what was built."""
    ignored = {".git", "build", "install", "log", "out"}
    shutil.copytree(ROOT, to, ignore=lambda folder, names: ignored & {*names} if Path(folder) == ROOT else [])
    identity = "-c user.name=test -c user.email=test@example.org -c commit.gpgsign=false"
    shell(f"git init -q && git add -A && git {identity} commit -q --no-verify -m copy && git clean -qfdx", to)
    return to


def shell(script: str, folder: Path, env: Mapping[str, str] | None = None) -> str:
    """Runs a bash script that must succeed at every step, and returns its standard output."""
    # Make's own variables would pass `make test`'s options on to the script's make.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    with TemporaryFile("w+", errors="replace") as output, TemporaryFile("w+", errors="replace") as errors:
        child = subprocess.Popen(
            ["bash", "-ec", script],
            cwd=folder,
            env=inherited | dict(env or {}),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            process_group=0,
        )
        try:
            status = child.wait()
        finally:
            # A script that fails halfway leaves its background jobs behind.
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
        output.seek(0)
        errors.seek(0)
        assert status == 0, f"status {status} from:\n{script}\n{errors.read()[-3000:]}"
        return output.read()
