"""Copies of the repository, and shell commands run as a user would run them."""

import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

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
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=inherited | dict(env or {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"status {done.returncode} from:\n{script}\n{done.stderr[-4000:]}"
    return done.stdout
