#!/usr/bin/env python3
"""The controller node's round trip, processor time and memory at 1 kHz, beside three echoes.

The node uses UDP and the echoes shared memory, as they come; so the C echo also runs on UDP.
One C sender times each of the four in turn, in several rounds, so that a change in the
machine's load falls on all alike. Run it with `scripts/bench bench/ros_latency.py`.
"""

import argparse
import os
import re
import secrets
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from ament_index_python import get_package_prefix

SOURCES = Path(__file__).with_suffix("")
ROOT = SOURCES.parents[1]
SPEED = 0.5  # m/s, as the sender commands


@dataclass
class Subject:
    """A program that answers joint_states, and what was measured of it."""

    name: str
    command: list[str]  # {} stands for the namespace
    variables: dict[str, str] = field(default_factory=dict)  # for it and for the sender
    trips: list[float] = field(default_factory=list)  # µs
    processor: float = 0  # µs in all
    memory: float = 0  # MB, resident at the peak

    def measure(self, sender: Path, samples: int) -> float:
        """Adds one round, and returns the speed at which the robot ended."""
        namespace = f"/bench_{secrets.token_hex(4)}"
        command = [word.replace("{}", namespace) for word in self.command]
        env = os.environ | self.variables
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=env) as process:
            try:
                output = subprocess.check_output([sender, namespace, str(process.pid), str(samples)], env=env)
                status = Path(f"/proc/{process.pid}/status").read_text()
            finally:
                process.kill()
        *trips, processor, speed = map(float, output.split())
        self.trips += [trip / 1e3 for trip in trips]
        self.processor += processor / 1e3
        self.memory = max(self.memory, int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6)
        return speed

    def percentile(self, rank: int) -> float:
        return statistics.quantiles(self.trips, n=100)[rank - 1]


def compile_c(name: str, folder: Path) -> Path:
    prefix = Path(get_package_prefix("rcl"))
    includes = [f"-I{path}" for path in (prefix / "include").iterdir() if (path / path.name).is_dir()]
    libraries = ["rcl", "rcutils", "rosidl_runtime_c", "m"] + [
        f"{package}__rosidl_{part}_c"
        for package in ("sensor_msgs", "geometry_msgs")
        for part in ("typesupport", "generator")
    ]
    program = folder / name
    command = [os.environ.get("CC", "cc"), "-O2", *includes, f"{SOURCES}/{name}.c", "-o", str(program)]
    subprocess.run([*command, f"-L{prefix}/lib", *(f"-l{library}" for library in libraries)], check=True)
    return program


def report(ours: Subject, c: Subject, c_udp: Subject, python: Subject) -> None:
    print(f"{'':12}{'median':>12}{'99th':>12}{'processor':>12}{'memory':>12}")
    for s in (ours, c, c_udp, python):
        times = (s.percentile(50), s.percentile(99), s.processor / len(s.trips))
        print(f"{s.name:12}" + "".join(f"{time:9.0f} µs" for time in times) + f"{s.memory:9.1f} MB")
    print()
    for what, value, target in [
        ("median, over the C echo's", ours.percentile(50) / c.percentile(50), 1.3),
        ("99th percentile, over the C echo's", ours.percentile(99) / c.percentile(99), 1.5),
        ("median, over the C echo's on UDP", ours.percentile(50) / c_udp.percentile(50), 1.3),
        ("99th percentile, the same", ours.percentile(99) / c_udp.percentile(99), 1.5),
        ("processor time, over the rclpy echo's", ours.processor / python.processor, 1 / 3),
        ("memory, MB", ours.memory, 40),
    ]:
        print(f"{what:40}{value:6.2f}   target {target:.3g}: {'met' if value <= target else 'MISSED'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--samples", type=int, default=2000, help="in each round")
    options = parser.parse_args()

    node = f"{get_package_prefix('omnidrive')}/lib/omnidrive/controller_node"
    robot = f"{ROOT}/params/mecanum.yaml"
    with tempfile.TemporaryDirectory() as folder:
        sender = compile_c("sender", Path(folder))
        ours = Subject("controller", [node, "--ros-args", "--params-file", robot, "-r", "__ns:={}"])
        c = Subject("C echo", [str(compile_c("echo", Path(folder))), "{}"])
        c_udp = Subject("C echo, UDP", c.command, {"FASTRTPS_DEFAULT_PROFILES_FILE": f"{SOURCES}/udp.xml"})
        python = Subject("rclpy echo", [sys.executable, f"{SOURCES}/echo.py", "{}"])
        for _ in range(options.rounds):
            speed = ours.measure(sender, options.samples)
            if abs(speed - SPEED) > 0.05:
                sys.exit(f"the controller was not driving: {speed} m/s for a command of {SPEED}")
            for echo in (c, c_udp, python):
                echo.measure(sender, options.samples)
    report(ours, c, c_udp, python)


if __name__ == "__main__":
    main()
