"""Runs each file of test/isolated in a new process, with a network and a /dev/shm of its own.

Fast DDS lists the network's interfaces once in a process, and nodes that other tests have
killed leave files behind.
"""

import os
import shutil
import subprocess
import sys

import pytest

from harness import ROOT

pytestmark = pytest.mark.once

SYSTEM_PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"


@pytest.mark.parametrize(("name", "tools"), [("starts_and_stops", []), ("two_hosts", ["nft", "nsenter"])])
def test_in_isolation(name, tools):
    if missing := [tool for tool in ("unshare", "ip", *tools) if not shutil.which(tool, path=SYSTEM_PATH)]:
        pytest.skip(f"needs {', '.join(missing)}")
    if subprocess.run(["unshare", "-rnm", "true"]).returncode != 0:
        pytest.skip("needs user namespaces")
    command = [
        ROOT / "scripts/loopback",
        sys.executable,
        "-m",
        "pytest",
        "--tb=short",
        f"test/isolated/{name}.py",
    ]
    assert subprocess.call(command, cwd=ROOT, env=os.environ | {"PATH": SYSTEM_PATH}) == 0
