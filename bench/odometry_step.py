#!/usr/bin/env python3
"""Time one step from wheel angles to pose, beside WPILib's C++ MecanumDriveOdometry.

Both drive the same four Mecanum wheels round the same circle. WPILib is handed its heading, as
from a gyro; ours works that out from the wheels. The two take turns, and each keeps its best time.
"""

import sysconfig
import tempfile
from pathlib import Path

from gobench import build_test, output, time_benchmarks

ROUNDS = 5
TARGET = 4


def build_peer(program: Path) -> None:
    """Compile the C++ caller against the libraries in the robotpy-native wheels."""
    native = Path(sysconfig.get_path("purelib")) / "native"
    flags = []
    for name in ("wpimath", "wpiutil"):
        lib = native / name / "lib"
        flags += [f"-isystem{native / name / 'include'}", f"-L{lib}", f"-Wl,-rpath,{lib}", f"-l{name}"]
    output("g++", "-std=c++20", "-O2", "-DNDEBUG", "bench/odometry_step/wpilib.cpp", "-o", program, *flags)


def main() -> None:
    """Build both, time them, and print the comparison."""
    with tempfile.TemporaryDirectory() as folder:
        peer, ours = Path(folder) / "wpilib", build_test("./pkg/odometry", Path(folder))
        build_peer(peer)
        rounds = [
            (float(output(peer)), time_benchmarks(ours, "Reckoner/mecanum", "0.2s")) for _ in range(ROUNDS)
        ]
        others = time_benchmarks(ours, ".", "0.2s")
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
