"""A hundred starts and stops, in a /dev/shm that nothing else uses."""

import os
import random
import signal
import time
from pathlib import Path

from harness import ROOT
from harness.process import PATIENCE, Process
from harness.rig import executable

NODES = ("simulator", "controller", "odometry")


def await_middleware(process: Process) -> None:
    """Waits for a thread of Fast DDS or Cyclone DDS. No program catches a signal while it is loaded."""
    deadline = time.monotonic() + PATIENCE
    while not (process.has_thread("dds.") or process.has_thread("dq.")):
        assert time.monotonic() < deadline, process.log
        time.sleep(0.005)


def leftovers() -> list[str]:
    """Lists /dev/shm, but for the two files that LTTng, ROS 2's tracer, shares among all processes."""
    return [name for name in os.listdir("/dev/shm") if not name.startswith("lttng-ust-wait")]


def test_nothing_is_left(tmp_path: Path) -> None:
    assert leftovers() == []
    rng = random.Random(1)
    arguments = ["--ros-args", "--params-file", f"{ROOT}/params/mecanum.yaml", "--disable-external-lib-logs"]
    for _ in range(34):
        processes = [
            Process(node, [executable(f"{node}_node"), *arguments], tmp_path / node) for node in NODES
        ]
        try:
            for process in processes:
                await_middleware(process)
            time.sleep(rng.choice([0, 0.02, 0.2]))  # still starting, discovering, or at work
        finally:
            for process in processes:
                process.signal(rng.choice([signal.SIGINT, signal.SIGTERM]))
        assert [process.wait() for process in processes] == [0, 0, 0]
        assert leftovers() == []
