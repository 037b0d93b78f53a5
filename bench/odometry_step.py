#!/usr/bin/env python3
"""Time one step from wheel angles to pose, beside WPILib's C++ MecanumDriveOdometry.

Both drive the same four Mecanum wheels round the same circle. WPILib is handed its heading, as
from a gyro; ours works that out from the wheels. The two take turns, and each keeps its best time.
"""

import re
import subprocess
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ROUNDS = 5
TARGET = 4


def output(*command: str | Path) -> str:
    """Run a command in the repository's root and return what it prints."""
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def build_peer(program: Path) -> None:
    """Compile the C++ caller against the libraries in the robotpy-native wheels."""
    native = Path(sysconfig.get_path("purelib")) / "native"
    flags = []
    for name in ("wpimath", "wpiutil"):
        lib = native / name / "lib"
        flags += [f"-isystem{native / name / 'include'}", f"-L{lib}", f"-Wl,-rpath,{lib}", f"-l{name}"]
    output("g++", "-std=c++20", "-O2", "-DNDEBUG", "bench/odometry_step/wpilib.cpp", "-o", program, *flags)


def time_ours(program: Path, pattern: str) -> dict[str, float]:
    """Return the nanoseconds that a step takes in each Go benchmark that matches."""
    text = output(program, "-test.run=^$", f"-test.bench={pattern}", "-test.benchtime=0.2s", "-test.cpu=1")
    return {
        name: float(ns)
        for name, ns in re.findall(r"^Benchmark(\S+)\s+\d+\s+([\d.]+) ns/op", text, re.MULTILINE)
    }


def main() -> None:
    """Build both, time them, and print the comparison."""
    with tempfile.TemporaryDirectory() as folder:
        peer, ours = Path(folder) / "wpilib", Path(folder) / "odometry.test"
        build_peer(peer)
        output("go", "test", "-c", "-o", ours, "./pkg/odometry")
        rounds = [(float(output(peer)), time_ours(ours, "Reckoner/mecanum")) for _ in range(ROUNDS)]
        others = time_ours(ours, ".")
    theirs = min(ns for ns, _ in rounds)
    best = min(times["Reckoner/mecanum"] for _, times in rounds)
    verdict = "met" if theirs / best >= TARGET else "MISSED"
    print(f"angles to pose: ours {best:.0f} ns, WPILib {theirs:.0f} ns")
    print(f"  {theirs / best:.1f} times faster; target {TARGET}: {verdict}")
    print(f"  with every term of a calibration: {others['Reckoner/calibrated']:.0f} ns")
    print(f"  with fault checks, twist and covariance, as in the node: {others['Odometer/mecanum']:.0f} ns")
    for kind in ("Reckoner", "Odometer"):
        print(f"  {kind}:", ", ".join(f"{n} wheels {others[f'{kind}/omni{n}']:.0f} ns" for n in (4, 16, 64)))


if __name__ == "__main__":
    main()
